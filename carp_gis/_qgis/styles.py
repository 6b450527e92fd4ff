"""How the plan's layers look: a colour for each truck, arrows, and dashes when dry."""

from typing import Any

from qgis.core import (
    QgsExpression,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsProcessingLayerPostProcessorInterface,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
)


def _line(colour: str, dry: bool, side: int) -> Any:
    offset = 0.55 * side
    symbol = QgsLineSymbol.createSimple({
        "color": colour,
        "width": "0.3" if dry else "0.8",
        "line_style": "dash" if dry else "solid",
        "offset": str(offset),
    })  # fmt: skip
    arrows = QgsMarkerLineSymbolLayer(True, 25)
    arrows.setOffset(offset)
    arrows.setOffsetAlongLine(8)
    head = {
        "name": "filled_arrowhead",
        "color": colour,
        "size": "2" if dry else "3",
        "outline_style": "no",
    }
    arrows.setSubSymbol(QgsMarkerSymbol.createSimple(head))
    symbol.appendSymbolLayer(arrows)
    return symbol


def _legs(layer: Any, side: int) -> Any:
    root = QgsRuleBasedRenderer.Rule(None)
    for truck, colour in {leg["truck"]: leg["colour"] for leg in layer.getFeatures()}.items():
        group = QgsRuleBasedRenderer.Rule(
            None, 0, 0, f'"truck" = {QgsExpression.quotedString(truck)}', truck
        )
        for label, test in (("spraying", '"spray"'), ("dry", 'NOT "spray"')):
            group.appendChild(
                QgsRuleBasedRenderer.Rule(_line(colour, label == "dry", side), 0, 0, test, label)
            )
        root.appendChild(group)
    return QgsRuleBasedRenderer(root)


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, name: str, keeps_left: bool) -> None:
        super().__init__()
        self.name, self.side = name, -1 if keeps_left else 1

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        if self.name == "legs":
            layer.setRenderer(_legs(layer, self.side))
        elif self.name == "unserved":
            dots = {
                "color": "#c1121f",
                "width": "0.9",
                "line_style": "dot",
                "offset": str(0.55 * self.side),
            }
            layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(dots)))
        else:
            root = QgsRuleBasedRenderer.Rule(None)
            for kind, shape, colour in (
                ("depot", "square", "#111111"),
                ("refill", "circle", "#00a3e0"),
            ):
                mark = QgsMarkerSymbol.createSimple(
                    {"name": shape, "color": colour, "size": "3.5", "outline_color": "white"}
                )
                test = f'"kind" = \'{kind}\' AND ("fills" > 0 OR "kind" = \'depot\')'
                root.appendChild(QgsRuleBasedRenderer.Rule(mark, 0, 0, test, kind))
            layer.setRenderer(QgsRuleBasedRenderer(root))
        layer.triggerRepaint()
