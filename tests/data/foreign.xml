<?xml version="1.0" encoding="UTF-8"?>
<ns0:PcGts xmlns:ns0="http://schema.primaresearch.org/PAGE/gts/pagecontent/2013-07-15">
  <ns0:Metadata><ns0:Creator/><ns0:Created/><ns0:LastChange>yesterday</ns0:LastChange></ns0:Metadata>
  <ns0:Page imageFilename="IMG/sample.jpg" imageWidth="1400" imageHeight="1150">
    <ns0:ReadingOrder><ns0:OrderedGroup id="order">
      <ns0:RegionRefIndexed index="1" regionRef="table"/><ns0:RegionRefIndexed index="0" regionRef="heading"/>
    </ns0:OrderedGroup></ns0:ReadingOrder>
    <ns0:TableRegion id="table">
      <ns0:Coords points="80,290 1350,290 1350,1060 80,1060"/>
      <ns0:TableCell id="left" row="0" col="0">
        <ns0:Coords points="80.4,290.2 700,290 700,1060 80,1060 "/>
        <ns0:TextLine id="right_line0001">
          <ns0:Coords><ns0:Point x="110" y="315"/><ns0:Point x="620" y="320"/><ns0:Point x="620" y="370"/><ns0:Point x="110" y="365"/></ns0:Coords>
          <ns0:Baseline points="112,352 618,357"/>
          <ns0:Word id="w1"><ns0:Coords points="115,325 200,325 200,360 115,360"/><ns0:TextEquiv><ns0:Unicode>two</ns0:Unicode></ns0:TextEquiv></ns0:Word>
          <ns0:Word id="w2"><ns0:Coords points="215,325 300,325 300,360 215,360"/><ns0:TextEquiv><ns0:Unicode>words</ns0:Unicode></ns0:TextEquiv></ns0:Word>
        </ns0:TextLine>
        <ns0:TextEquiv><ns0:Unicode>stale</ns0:Unicode></ns0:TextEquiv>
      </ns0:TableCell>
      <ns0:TableCell id="right" row="0" col="1"><ns0:Coords points="720,290 1350,1060 1350,290 720,1060"/></ns0:TableCell>
    </ns0:TableRegion>
    <ns0:TextRegion id="heading">
      <ns0:TextLine id="title">
        <ns0:Coords points="-5,110 1200,110 1200,270 -5,270"/>
        <ns0:TextEquiv index="2"><ns0:Unicode>second</ns0:Unicode></ns0:TextEquiv>
        <ns0:TextEquiv index="1"><ns0:Unicode>first</ns0:Unicode></ns0:TextEquiv>
      </ns0:TextLine>
    </ns0:TextRegion>
    <ns0:SeparatorRegion id="rule"><ns0:Coords points="100,1100 1300,1100 1300,1104 100,1104"/></ns0:SeparatorRegion>
  </ns0:Page>
</ns0:PcGts>
