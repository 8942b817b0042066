"""The path of a GPU, as far as a CPU can run it: batches, the shared network, and the choice of the device."""

import logging
import os
import signal
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
import torch
from helpers import SAMPLE, assert_same_lines, make_workspace, run
from ocrd_network.utils import is_mets_server_running
from PIL import Image
from servers import running, wait_for
from torch._subclasses.fake_tensor import FakeTensorMode

from ocrd_linedet import LinedetError
from ocrd_linedet.batch import checkup
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.inference import devices
from ocrd_linedet.inference.backends import batching, torch_network
from ocrd_linedet.inference.backends.network_server import NetworkServer, run_together
from ocrd_linedet.inference.backends.torch_network import TorchNetwork, weights_of
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.registry import ARCHITECTURES, create_architecture
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.pipeline import DetectionOptions, segment_page

pytestmark = pytest.mark.slow


def noise(count, side=64, channels=3):
    return list(np.random.default_rng(0).random((count, side, side, channels), np.float32))


@pytest.fixture
def in_float32(monkeypatch):
    monkeypatch.setattr(torch_network, "inference_dtype", lambda _: torch.float32)


def recorded_batches(network):
    sizes = []
    network.module.register_forward_pre_hook(lambda _, inputs: sizes.append(len(inputs[0])))
    return sizes


@pytest.mark.parametrize("name", ARCHITECTURES)
def test_a_page_in_a_batch_with_another_has_the_same_lines(name, in_float32):
    model = load_model(name)
    alone, batched = TorchNetwork(model), TorchNetwork(model, batch_size=8)
    sizes = recorded_batches(batched)

    def among_others(images):
        mixed = [own for image in images for own in (image[::-1].copy(), image)]
        return iter(list(batched(mixed))[1::2])

    image = PageImage(Image.open(SAMPLE).crop((0, 100, 1400, 520)))
    plain, found = (
        segment_page(open_runtime(model, network=own), image, DetectionOptions()) for own in (alone, among_others)
    )
    assert len(plain.lines) > 5
    assert min(sizes) > 1
    assert_same_lines(found.lines, plain.lines, min_iou=0.99)


def test_the_published_doc_ufcn_normalises_each_page_of_a_batch_alone(in_float32):
    architecture = create_architecture("docufcn", {"widths": [4, 4, 4, 4]})
    network = TorchNetwork(
        Model("docufcn", architecture.config.settings(), weights_of(architecture.build_network())), "cpu", 2
    )
    first, second = noise(2)
    assert next(network([first, 5 * second])) == pytest.approx(next(network([first])), abs=1e-3)


def test_outputs_keep_their_order_and_batches_their_bounds(in_float32, monkeypatch):
    monkeypatch.setattr(batching, "MAX_BATCH_PIXELS", 3 * 64 * 64)
    images, model = [*noise(2), *noise(1, 32), *noise(5)[2:]], load_model("linenet")
    sizes = recorded_batches(network := TorchNetwork(model, batch_size=8))
    for own, alone in zip(network(images), TorchNetwork(model)(images), strict=True):
        assert own == pytest.approx(alone, abs=1e-3)
    assert sizes == [3, 1, 2]


@pytest.mark.parametrize(
    "error", [torch.OutOfMemoryError, RuntimeError("MPS backend out of memory (MPS allocated: 9 GB)")]
)
def test_a_batch_is_halved_until_it_fits_and_then_stays_small(caplog, error):
    network = TorchNetwork(load_model("linenet"), batch_size=8)
    sizes = recorded_batches(network)

    def small_card(_, inputs):
        if inputs[0][:, 0].numel() > 2 * 64 * 64:
            raise error

    network.module.register_forward_pre_hook(small_card)
    assert len(list(network(noise(16)))) == 16
    assert sizes == [8, 4] + [2] * 8
    assert "it is halved" in caplog.text
    with pytest.raises(MemoryError, match="too little free memory for 128 x 128 pixels"):
        list(network(noise(1, 128)))


def test_one_page_cannot_fail_another_in_its_batch():
    def network(images):
        return (1 / float(image[0]) for image in images)

    requests = [([np.array([value])] * 2, Future()) for value in (2, 0, 4)]
    run_together(network, requests)
    assert [requests[0][1].result(), requests[2][1].result()] == [[0.5] * 2, [0.25] * 2]
    assert isinstance(requests[1][1].exception(), ZeroDivisionError)


def test_each_caller_of_a_server_gets_its_own_answer_or_hears_of_its_death():
    model, images = load_model("linenet"), noise(6)
    server = NetworkServer(model, "cpu", 4)
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda image: next(server.network([image])), images))
    wanted = list(TorchNetwork(model)(images))
    assert [np.argmin([np.abs(own - other).mean() for other in wanted]) for own in answers] == list(range(6))
    with pytest.raises(RuntimeError, match="channels"):
        list(server.network(noise(1, channels=1)))
    os.kill(server.process.pid, signal.SIGKILL)
    server.process.wait()
    with pytest.raises(RuntimeError, match="has died"):
        list(server.network(images))


def test_page_workers_of_ocrd_share_one_network(tmp_path_factory, sample_page):
    folder = tmp_path_factory.mktemp("w")
    make_workspace(folder, {"IMG": [SAMPLE] * 4})
    with ExitStack() as stack:
        stack.enter_context(running("ocrd", "workspace", "-U", socket := folder / "s", "server", "start", cwd=folder))
        wait_for(lambda: is_mets_server_running(str(socket)), "the METS server")
        step = "-I", "IMG", "-O", "SEG", "-P", "batch_size", 4
        run("ocrd-linedet-segment", "-U", socket, *step, cwd=folder, OCRD_MAX_PARALLEL_PAGES="3")
    results = list(folder.glob("SEG/*.xml"))
    assert len(results) == 4
    for path in results:
        assert_same_lines(read_page(path).lines, sample_page.lines, min_iou=0.85)


@pytest.mark.skipif(torch.__version__ < "2.6", reason="this torch asks the driver even for fake tensors")
@pytest.mark.parametrize("name", ARCHITECTURES)
def test_every_tensor_is_on_the_gpu_and_in_its_format(name, monkeypatch):
    """Fake tensors have a device and a shape, but no values. Mask R-CNN's selection of boxes needs those."""
    model = load_model(name)
    real = torch_network.instantiate(model)  # torch can move real weights to a fake GPU, but not fake ones
    torch_network.fold_norms(real[1])
    monkeypatch.setattr(torch_network, "instantiate", lambda _: real)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: True)
    with FakeTensorMode(allow_non_fake_inputs=True):
        network = TorchNetwork(model, "cuda", 2)
        module = network.module
        assert {tensor.device.type for tensor in module.state_dict().values()} == {"cuda"}
        if name != "maskrcnn":
            outputs = network.forward(noise(2, channels=1 if name == "arunet" else 3))
            assert [(output.device.type, output.dtype) for output in outputs] == [("cuda", torch.bfloat16)] * 2
            return
        features = module.backbone(torch.zeros(2, 3, 64, 64, device="cuda"))
        boxes, pooled, sizes = [torch.zeros(3, 4, device="cuda")] * 2, {"0": features["0"]}, [(64, 64)] * 2
        outputs = [*module.rpn.head([features["1"]])[0], *module._judge(pooled, boxes, sizes)]
        assert {output.device.type for output in [*outputs, module._mask_logits(pooled, boxes, sizes)]} == {"cuda"}


@pytest.fixture
def card(monkeypatch):
    """Gives the probe a stand-in for torch's test of a card."""

    def install(probe):
        monkeypatch.setattr(devices, "_has_gpu_driver", lambda: True)
        monkeypatch.setattr(devices, "_PROBE", probe)
        devices._probe.cache_clear()

    yield install
    devices._probe.cache_clear()


def test_a_card_that_torch_cannot_use_gives_way_to_the_cpu(card, caplog):
    card("raise RuntimeError('no kernel image is available\\nCompile with more flags')")
    with caplog.at_level(logging.WARNING):
        assert devices.resolve_device("auto") == "cpu"
    assert "the CPU is used: RuntimeError: no kernel image is available" in caplog.text
    with pytest.raises(LinedetError, match="device 'cuda' is not available: RuntimeError: no kernel image"):
        devices.resolve_device("cuda")


@pytest.mark.parametrize(("probe", "device"), [("pass", "cuda"), ("raise SystemExit(3)", "cpu")])
def test_a_working_card_is_taken_and_an_absent_one_is_no_news(card, caplog, probe, device):
    card(probe)
    assert (devices.resolve_device("auto"), caplog.text) == (device, "")


def test_the_doctor_reports_and_compares(linedet):
    assert "Number format: int8" in linedet("doctor", "--device", "cpu", "--jobs", 1)
    report = linedet("doctor", "--device", "cpu", "--batch-size", 4, "--jobs", 2)
    assert "pages a second" in report
    assert "The CPU alone, in int8: 30 lines, of which 30 are the same" in report


def test_the_doctor_fails_a_device_that_finds_other_lines(linedet, monkeypatch):
    honest = checkup.time_run

    def shifted_in_batches(pages, work, *arguments):
        result = honest(pages, checkup.replace(work, batch_size=0), *arguments)
        result.lines[0] = [line.mapped(lambda points: points + 12 * bool(work.batch_size)) for line in result.lines[0]]
        return result

    monkeypatch.setattr(checkup, "time_run", shifted_in_batches)
    assert "does not find the CPU's lines" in linedet("doctor", "--batch-size", 2, "--jobs", 1, status=1)


def test_linenet_on_a_cpu_needs_no_torch_and_prints_nothing_of_its_own():
    code = "import sys, ocrd_linedet as o; o.Detector(device='cpu').detect(sys.argv[1]); print('torch' in sys.modules)"
    result = run("python", "-c", code, SAMPLE)
    assert (result.stdout, result.stderr) == ("False\n", "")


@pytest.mark.parametrize(("device", "is_recent"), [("cuda", True), ("cuda", False), ("mps", False)])
def test_no_gpu_computes_in_a_format_that_arunet_overflows(monkeypatch, device, is_recent):
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: is_recent)
    assert torch_network.inference_dtype(torch.device(device)) == (torch.bfloat16 if is_recent else torch.float32)


def test_an_output_that_is_not_finite_is_an_error():
    model = load_model("linenet")
    model.weights["head.weight"] = np.full_like(model.weights["head.weight"], 3e38)
    with pytest.raises(FloatingPointError, match="not finite"):
        list(TorchNetwork(model)(noise(1)))


def test_a_build_of_torch_without_cuda_gets_a_warning_where_there_is_a_driver(card, caplog):
    card("import torch; torch.backends.cuda.is_built = lambda: False\n" + devices._PROBE)
    with caplog.at_level(logging.WARNING):
        assert devices.resolve_device("auto") == "cpu"
    assert "built for CPUs alone" in caplog.text


def test_a_network_process_that_has_died_is_started_again_for_the_next_job(tmp_path):
    # In a process of its own, since core changes the working folder and the logging.
    make_workspace(tmp_path, {"IMG": [SAMPLE]})
    program = """
from ocrd import Resolver
from ocrd_utils import initLogging
from ocrd_linedet.processors.segment import SegmentProcessor
initLogging()
processor = SegmentProcessor(None, parameter={"batch_size": 2, "device": "cpu"})
processor._server.process.kill()
processor._server.process.wait()
processor.input_file_grp, processor.output_file_grp, processor.page_id = "IMG", "SEG", None
processor.process_workspace(Resolver().workspace_from_url("mets.xml"))
"""
    run(sys.executable, "-c", program, cwd=tmp_path)
    assert_same_lines(read_page(tmp_path / "SEG" / "SEG_1.xml").lines)
