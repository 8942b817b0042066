"""torchvision's Mask R-CNN, with masks that are wider than high and that are never pasted into a whole page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits
from torchvision.models.detection import MaskRCNN
from torchvision.models.detection.anchor_utils import AnchorGenerator
from torchvision.models.detection.faster_rcnn import FastRCNNPredictor, TwoMLPHead
from torchvision.models.detection.image_list import ImageList
from torchvision.models.detection.mask_rcnn import MaskRCNNHeads, MaskRCNNPredictor
from torchvision.models.detection.roi_heads import fastrcnn_loss
from torchvision.models.detection.rpn import RPNHead
from torchvision.ops import MultiScaleRoIAlign, masks_to_boxes, roi_align

from .backbones import CompactBackbone, SingleLevelResNet, resnet_pyramid
from .config import RESNETS, MaskRCNNConfig

# Of a patch. It holds a few dozen lines at most, and each proposal costs time.
_PIXELS_PER_PROPOSAL = 500
# The columns of an instance's row before its mask: left, top, right, bottom, score.
SCORE, MASK_START = 4, 5
_CLASSES = 2
# Instances whose masks are computed at once, which bounds memory.
_MASK_CHUNK = 48


@dataclass(frozen=True)
class Heads:
    """Sizes are (rows, columns). The defaults are torchvision's."""

    proposal_levels: Sequence[str] = ("0", "1", "2", "3", "pool")
    pooled_levels: Sequence[str] = ("0", "1", "2", "3")
    proposal_width: int = 256
    box_pool: tuple[int, int] = (7, 7)
    box_width: int = 1024
    mask_widths: tuple[int, ...] = (256,) * 4
    samples_per_bin: int = 2
    # Per image, in training: the proposals, and the anchors, boxes and masks that are learnt from.
    anchors: int = 256
    proposals: int = 2000
    boxes: int = 512
    masks: int = 128
    anchor_overlap: float = 0.7  # the IoU from which an anchor stands for a line
    positive_share: float = 0.25
    min_objectness: float = 0.0
    # Scales the first weights of the mask logits. At 1 their gradient outweighs all others, and clipping starves those.
    mask_gain: float = 1.0


def _in_full_precision(_module: nn.Module, _inputs: Any, outputs: Any) -> Any:
    """torchvision decodes boxes in the type of these outputs, and bfloat16 is whole pixels off."""
    return tuple(part.float() if isinstance(part, Tensor) else [level.float() for level in part] for part in outputs)


class LineMaskRCNN(MaskRCNN):  # type: ignore[misc]
    """Maps (N, 3, H, W) to a tensor (instances, MASK_START + mask rows * mask columns) per image, best first."""

    def __init__(
        self,
        backbone: nn.Module,
        heads: Heads,
        anchor_sizes: Sequence[float],
        anchor_ratios: Sequence[float],
        mask_size: Sequence[int],
        proposals: int,
        max_instances: int,
        min_score: float,
        max_box_overlap: float,
        min_objectness: float = 0.0,
    ) -> None:
        width = backbone.out_channels
        levels = len(heads.proposal_levels)
        assert isinstance(width, int)
        sizes = [(size,) for size in anchor_sizes] if len(anchor_sizes) == levels else [tuple(anchor_sizes)] * levels
        with torch.device("cpu"):  # anchors are no weights, so no file would fill them in
            anchors = AnchorGenerator(sizes, [tuple(1 / ratio for ratio in anchor_ratios)] * levels)
        pooled = list(heads.pooled_levels)
        mask_width = heads.mask_widths[-1]
        super().__init__(
            backbone,
            rpn_anchor_generator=anchors,
            rpn_head=RPNHead(heads.proposal_width, anchors.num_anchors_per_location()[0]),
            rpn_pre_nms_top_n_train=4 * heads.proposals,
            rpn_post_nms_top_n_train=heads.proposals,
            rpn_pre_nms_top_n_test=(16 if min_objectness else 4) * proposals,
            rpn_post_nms_top_n_test=proposals,
            rpn_batch_size_per_image=heads.anchors,
            rpn_fg_iou_thresh=heads.anchor_overlap,
            box_roi_pool=MultiScaleRoIAlign(pooled, heads.box_pool, heads.samples_per_bin),
            box_head=TwoMLPHead(width * heads.box_pool[0] * heads.box_pool[1], heads.box_width),
            box_predictor=FastRCNNPredictor(heads.box_width, _CLASSES),
            box_score_thresh=min_score,
            box_nms_thresh=max_box_overlap,
            box_detections_per_img=max_instances,
            box_batch_size_per_image=heads.boxes,
            box_positive_fraction=heads.positive_share,
            mask_roi_pool=MultiScaleRoIAlign(pooled, [side // 2 for side in mask_size], heads.samples_per_bin),
            mask_head=MaskRCNNHeads(width, heads.mask_widths, 1),
            mask_predictor=MaskRCNNPredictor(mask_width, mask_width, _CLASSES),
        )
        self.roi_heads.mask_predictor.mask_fcn_logits.weight.data *= heads.mask_gain
        self._heads = heads
        self._mask_size = tuple(mask_size)
        self._detecting_objectness = max(min_objectness, heads.min_objectness)
        for head in (self.rpn.head, self.roi_heads.box_predictor):
            head.register_forward_hook(_in_full_precision)

    def _propose(self, images: Tensor, targets: Any = None) -> tuple[dict[str, Tensor], list[Any], Any, Any]:
        """Features to pool from, the images' sizes, their proposals, and the losses of those."""
        features = self.backbone(images)
        sizes = [tuple(images.shape[2:])] * len(images)
        proposing = {name: features[name].float() for name in self._heads.proposal_levels}
        pooled = {name: features[name].float().contiguous() for name in self._heads.pooled_levels}
        self.rpn.score_thresh = self._detecting_objectness if targets is None else self._heads.min_objectness
        proposals, losses = self.rpn(ImageList(images, sizes), proposing, targets)
        return pooled, sizes, proposals, losses

    def _judge(self, features: dict[str, Tensor], boxes: list[Tensor], sizes: list[Any]) -> tuple[Tensor, Tensor]:
        heads = self.roi_heads
        return heads.box_predictor(heads.box_head(heads.box_roi_pool(features, boxes, sizes)))

    def _mask_logits(self, features: dict[str, Tensor], boxes: list[Tensor], sizes: list[Any]) -> Tensor:
        heads = self.roi_heads
        pooled = heads.mask_roi_pool(features, boxes, sizes).contiguous(memory_format=torch.channels_last)
        return heads.mask_predictor(heads.mask_head(pooled))[:, 1].float()

    def forward(self, images: Tensor) -> list[Tensor]:
        features, sizes, proposals, _ = self._propose(images)
        judged = self._judge(features, proposals, sizes)
        all_boxes, all_scores, _ = self.roi_heads.postprocess_detections(*judged, proposals, sizes)
        boxes = torch.cat(all_boxes)
        counts = [len(of_image) for of_image in all_boxes]
        owners = torch.arange(len(counts), device=boxes.device).repeat_interleave(boxes.new_tensor(counts).long())
        masks = [boxes.new_zeros(0, *self._mask_size)]
        for start in range(0, len(boxes), _MASK_CHUNK):
            chunk = slice(start, start + _MASK_CHUNK)
            by_image = boxes[chunk].split(owners[chunk].bincount(minlength=len(counts)).tolist())
            masks.append(self._mask_logits(features, list(by_image), sizes))
        rows = torch.cat([boxes, torch.cat(all_scores)[:, None], torch.cat(masks).sigmoid().flatten(1)], dim=1)
        return list(rows.split(counts))

    def loss(self, images: Tensor, instances: list[Tensor]) -> Tensor:
        """Each image has (lines, H, W) masks, none of them empty."""
        beyond_last_pixel = images.new_tensor([0, 0, 1, 1])
        targets = [
            {"boxes": masks_to_boxes(masks) + beyond_last_pixel, "labels": masks.new_ones(len(masks), dtype=torch.long)}
            for masks in instances
        ]
        features, sizes, proposals, proposal_losses = self._propose(images, targets)
        # Its check for masks would want them in the targets, where nothing else reads them.
        with_masks = [{**target, "masks": masks} for target, masks in zip(targets, instances, strict=True)]
        boxes, matches, labels, shifts = self.roi_heads.select_training_samples(proposals, with_masks)
        box_losses = fastrcnn_loss(*self._judge(features, boxes, sizes), labels, shifts)
        loss = torch.stack([*box_losses, *proposal_losses.values()]).sum()
        positives, wanted = [], []
        for of_image, match, label, masks in zip(boxes, matches, labels, instances, strict=True):
            chosen = label.nonzero()[:, 0]
            chosen = chosen[torch.randperm(len(chosen))[: self._heads.masks]]
            positives.append(of_image[chosen])
            if len(chosen):
                # One at a time: as floats, the masks of a page with hundreds of lines would take gigabytes.
                wanted += [
                    roi_align(masks[line][None, None].float(), [box[None]], self._mask_size, 1, 1, aligned=True)[:, 0]
                    for line, box in zip(match[chosen], of_image[chosen], strict=True)
                ]
        if not wanted:
            return loss
        return loss + 2 * binary_cross_entropy_with_logits(
            self._mask_logits(features, positives, sizes), torch.cat(wanted)
        )


def build_network(config: MaskRCNNConfig) -> LineMaskRCNN:
    """With torchvision's heads on a ResNet, and with narrow ones on the compact backbone."""
    if config.backbone in RESNETS and config.pyramid:
        backbone = resnet_pyramid(config.backbone, config.coco)
        heads = Heads(boxes=config.training_boxes)
    elif config.backbone in RESNETS:
        backbone = SingleLevelResNet(config.backbone, config.coco)
        heads = Heads(
            proposal_levels="0",
            pooled_levels="0",
            anchors=2048,
            proposals=1000,
            boxes=config.training_boxes,
            masks=24,
            mask_gain=0.01,
        )
    else:
        backbone = CompactBackbone(config.widths, config.depths)
        heads = Heads(
            proposal_levels="1",
            pooled_levels="0",
            proposal_width=config.widths[2],
            box_pool=(5, 12),
            box_width=160,
            mask_widths=(32, 32, 16),
            samples_per_bin=1,
            proposals=96,
            boxes=48,
            masks=10,
            anchor_overlap=0.55,
            positive_share=0.5,
            min_objectness=0.01,
        )
    proposals = 3 * config.max_instances
    if config.mode == "patches":
        proposals = min(proposals, config.patch_size**2 // _PIXELS_PER_PROPOSAL)
    limits = proposals, config.max_instances, config.threshold, config.max_box_overlap, config.min_objectness
    return LineMaskRCNN(backbone, heads, config.anchor_sizes, config.anchor_ratios, config.mask_size, *limits)
