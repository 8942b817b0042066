<?xml version='1.0' encoding='UTF-8'?>
<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Metadata>
    <Creator>ocrd_linedet 0.1.0</Creator>
    <Created>2026-12-20T09:33:08+00:00</Created>
    <LastChange>2026-12-20T09:33:08+00:00</LastChange>
  </Metadata>
  <Page imageFilename="sample.jpg" imageWidth="1400" imageHeight="1150">
    <ReadingOrder>
      <OrderedGroup id="reading_order">
        <RegionRefIndexed index="0" regionRef="r1"/>
        <RegionRefIndexed index="1" regionRef="r2"/>
        <RegionRefIndexed index="2" regionRef="r3"/>
      </OrderedGroup>
    </ReadingOrder>
    <TextRegion id="r1" readingDirection="left-to-right" textLineOrder="top-to-bottom">
      <Coords points="368,146 368,243 591,245 729,246 902,243 902,169 828,153 804,150 748,149"/>
      <TextLine id="r1l1">
        <Coords points="370,148 556,151 612,159 641,157 660,155 699,155 748,151 804,152 828,155 856,166 878,171 900,171 900,241 783,240 729,244 591,243 537,237 487,241 370,241"/>
        <Baseline points="370,214 900,221"/>
        <TextEquiv>
          <Unicode>Of Finding the Lines</Unicode>
        </TextEquiv>
      </TextLine>
    </TextRegion>
    <TextRegion id="r2" readingDirection="left-to-right" textLineOrder="top-to-bottom">
      <Coords points="164,319 108,321 108,999 200,1004 432,1007 512,1008 571,1004 641,955 666,791 666,754 649,543 607,325 544,324 480,323"/>
      <TextLine id="r2l1">
        <Coords points="110,323 164,321 187,329 286,330 309,323 356,324 379,331 399,324 427,325 450,332 457,332 480,325 544,326 553,329 567,329 576,327 605,327 605,367 110,361"/>
        <Baseline points="110,351 605,357"/>
        <TextEquiv>
          <Unicode>Whoever would read an old book</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l2">
        <Coords points="110,381 164,382 193,374 222,374 245,377 277,376 300,384 335,384 361,377 386,377 409,385 430,381 448,381 471,378 499,378 532,386 609,387 609,420 110,414"/>
        <Baseline points="110,404 609,410"/>
        <TextEquiv>
          <Unicode>must first learn where its lines are,</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l3">
        <Coords points="110,426 137,426 159,429 192,428 215,436 276,436 302,429 327,429 350,437 364,437 390,430 424,431 447,438 453,438 479,431 504,432 520,436 527,436 540,432 597,433 615,437 615,473 405,470 381,474 355,474 331,469 296,469 273,473 207,472 184,468 110,467"/>
        <Baseline points="110,457 615,463"/>
        <TextEquiv>
          <Unicode>for the paper has yellowed and the</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l4">
        <Coords points="110,482 133,480 184,481 207,488 243,489 266,482 294,482 317,490 324,490 347,483 419,484 442,491 521,492 545,488 571,488 587,492 610,486 630,486 630,526 562,525 539,529 509,529 486,524 110,520"/>
        <Baseline points="110,510 630,517"/>
        <TextEquiv>
          <Unicode>ink has sunk, and what was printed</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l5">
        <Coords points="110,540 137,541 163,533 188,534 211,542 238,534 263,535 286,541 326,535 396,536 419,544 443,544 469,537 494,537 517,545 533,545 559,538 631,539 641,542 647,543 647,579 598,579 572,582 541,582 515,578 110,573"/>
        <Baseline points="110,563 647,570"/>
        <TextEquiv>
          <Unicode>on the other side shows through like</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l6">
        <Coords points="110,590 131,585 160,585 165,587 182,588 190,587 251,588 264,589 312,588 335,596 379,597 402,592 435,594 460,591 602,592 625,599 641,600 641,632 110,626"/>
        <Baseline points="110,616 641,623"/>
        <TextEquiv>
          <Unicode>a face behind a curtain. A child does</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l7">
        <Coords points="110,639 140,639 168,644 183,644 211,640 239,640 262,648 303,649 326,642 354,642 380,650 403,642 468,645 492,642 554,644 577,652 603,652 603,685 445,683 419,686 388,686 362,682 110,679"/>
        <Baseline points="110,669 603,675"/>
        <TextEquiv>
          <Unicode>this without a thought. It follows</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l8">
        <Coords points="110,692 192,692 216,701 243,692 340,695 363,702 390,703 415,695 446,695 471,704 482,704 505,697 605,697 605,738 110,732"/>
        <Baseline points="110,722 605,728"/>
        <TextEquiv>
          <Unicode>the feet of the letters from the left</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l9">
        <Coords points="110,745 128,745 146,750 151,750 166,746 194,746 215,752 238,746 263,747 286,751 321,747 346,748 357,751 369,751 377,748 405,748 428,756 437,756 462,749 487,749 496,752 510,752 519,750 587,751 601,752 649,751 657,754 664,754 664,791 636,795 605,795 580,790 529,790 504,794 456,792 419,793 396,788 360,788 334,791 303,791 277,787 110,785"/>
        <Baseline points="110,775 664,782"/>
        <TextEquiv>
          <Unicode>hand to the right, drops by the height</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l10">
        <Coords points="110,799 127,797 202,798 225,807 289,807 315,800 356,801 379,805 410,804 433,809 458,809 482,805 508,806 531,810 618,811 618,844 507,842 481,846 450,846 424,841 398,845 367,845 341,840 263,840 237,843 206,843 180,839 110,838"/>
        <Baseline points="110,828 618,834"/>
        <TextEquiv>
          <Unicode>of a finger, and begins again, never</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l11">
        <Coords points="110,851 187,852 220,855 236,858 259,853 287,853 304,859 310,859 327,854 355,854 378,862 408,862 431,855 458,855 481,863 632,865 632,897 456,895 433,899 372,898 346,894 281,893 255,897 224,896 198,892 110,891"/>
        <Baseline points="110,881 632,888"/>
        <TextEquiv>
          <Unicode>doubting that the gap between two</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l12">
        <Coords points="110,911 137,904 162,904 185,912 213,913 237,908 263,909 286,913 307,914 333,906 496,908 519,916 639,918 639,954 610,954 587,949 575,949 552,953 526,953 502,948 110,944"/>
        <Baseline points="110,934 639,941"/>
        <TextEquiv>
          <Unicode>columns is a wall which the eye may</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r2l13">
        <Coords points="110,964 137,965 163,957 188,958 211,966 260,966 283,960 294,959 348,960 371,967 417,968 441,964 467,964 490,969 570,970 570,1002 535,1002 512,1006 482,1005 458,1001 432,1005 364,1004 341,999 253,998 230,1002 200,1002 177,997 110,997"/>
        <Baseline points="110,987 570,993"/>
        <TextEquiv>
          <Unicode>not leap until the page is spent.</Unicode>
        </TextEquiv>
      </TextLine>
    </TextRegion>
    <TextRegion id="r3" readingDirection="left-to-right" textLineOrder="top-to-bottom">
      <Coords points="743,327 743,953 872,959 941,960 967,960 1205,959 1283,906 1283,653 1264,340 1177,332 1149,331 1083,330 833,327"/>
      <TextLine id="r3l1">
        <Coords points="745,329 772,330 796,337 807,337 833,329 858,330 881,334 904,330 932,331 955,338 1032,339 1055,332 1083,332 1106,340 1126,341 1149,333 1177,334 1200,341 1262,342 1262,375 1142,373 1116,377 1085,377 1059,372 745,368"/>
        <Baseline points="745,359 1262,365"/>
        <TextEquiv>
          <Unicode>A machine has no such good sense,</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l2">
        <Coords points="745,389 758,389 784,382 809,382 832,390 859,390 884,383 909,383 918,386 932,386 941,384 966,384 989,392 1100,393 1126,386 1151,386 1174,393 1194,387 1262,388 1262,428 1148,426 1124,430 1098,430 1074,425 745,421"/>
        <Baseline points="745,412 1262,418"/>
        <TextEquiv>
          <Unicode>and must be shown many hundred</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l3">
        <Coords points="745,442 800,443 823,435 897,435 920,441 952,440 961,441 975,441 994,437 1081,438 1113,446 1139,439 1167,439 1190,447 1220,448 1220,480 830,475 804,479 745,478"/>
        <Baseline points="745,465 1220,471"/>
        <TextEquiv>
          <Unicode>pages before it will believe that a</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l4">
        <Coords points="745,495 753,495 777,491 841,492 864,496 972,498 998,490 1067,493 1090,499 1196,500 1219,493 1247,493 1253,495 1261,496 1261,533 1235,537 1204,537 1178,532 745,527"/>
        <Baseline points="745,518 1261,524"/>
        <TextEquiv>
          <Unicode>stain is not a word. Yet once taught</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l5">
        <Coords points="745,543 775,541 803,541 826,549 889,550 913,545 939,546 962,551 989,551 1012,544 1040,544 1063,552 1091,552 1114,545 1142,545 1165,553 1181,553 1204,546 1232,546 1258,554 1258,586 1243,587 1219,590 1188,590 1163,585 1089,584 1063,588 1032,588 1006,583 745,580"/>
        <Baseline points="745,571 1258,577"/>
        <TextEquiv>
          <Unicode>it does not tire, and goes through a</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l6">
        <Coords points="745,598 765,594 1083,597 1106,605 1138,606 1161,601 1201,603 1224,599 1254,600 1254,639 1157,638 1134,642 1104,642 1081,637 745,633"/>
        <Baseline points="745,624 1254,630"/>
        <TextEquiv>
          <Unicode>whole shelf while the keeper is still</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l7">
        <Coords points="745,646 811,647 837,652 862,647 936,649 979,657 1040,657 1066,650 1091,651 1114,654 1202,655 1222,659 1245,653 1281,653 1281,697 1253,697 1230,692 1023,690 1000,694 970,693 947,689 890,688 864,692 833,692 807,687 745,686"/>
        <Baseline points="745,677 1281,683"/>
        <TextEquiv>
          <Unicode>looking for his spectacles. Let it only</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l8">
        <Coords points="745,699 861,701 882,707 902,701 930,702 953,709 984,710 1010,703 1035,703 1054,708 1077,703 1102,704 1125,708 1159,705 1187,705 1210,713 1274,713 1274,746 745,739"/>
        <Baseline points="745,730 1274,736"/>
        <TextEquiv>
          <Unicode>be held to three rules: that it lose no</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l9">
        <Coords points="745,752 771,754 795,761 822,753 847,754 870,758 904,754 932,755 955,762 970,763 996,755 1021,756 1044,763 1064,756 1118,757 1141,765 1211,766 1234,758 1254,759 1254,798 1006,795 983,799 953,799 930,795 745,792"/>
        <Baseline points="745,783 1254,789"/>
        <TextEquiv>
          <Unicode>line, that it keep the tall letters and</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l10">
        <Coords points="745,805 818,806 841,814 866,810 892,810 915,815 998,816 1024,809 1088,810 1111,817 1124,817 1150,810 1205,811 1228,815 1265,815 1265,852 953,848 926,852 849,851 823,846 745,845"/>
        <Baseline points="745,836 1265,842"/>
        <TextEquiv>
          <Unicode>the hanging ones whole, and that it</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l11">
        <Coords points="745,866 785,866 811,859 891,860 904,864 914,864 924,861 952,861 966,866 975,867 1017,862 1045,862 1058,865 1068,865 1081,861 1172,864 1195,871 1200,871 1223,864 1251,865 1274,872 1281,872 1281,905 922,900 897,904 871,904 848,900 818,903 763,903 745,900"/>
        <Baseline points="745,889 1281,895"/>
        <TextEquiv>
          <Unicode>say plainly when it has failed, so that</Unicode>
        </TextEquiv>
      </TextLine>
      <TextLine id="r3l12">
        <Coords points="745,919 789,919 814,912 890,913 913,921 1077,923 1100,916 1204,917 1204,957 992,954 967,958 941,958 919,954 898,957 872,957 848,953 745,951"/>
        <Baseline points="745,942 1204,947"/>
        <TextEquiv>
          <Unicode>somebody may come and look.</Unicode>
        </TextEquiv>
      </TextLine>
    </TextRegion>
  </Page>
</PcGts>
