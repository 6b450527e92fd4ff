"""How the plan's layers look: a colour for each truck, arrows, and dashes when dry."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from .compat import tr

DAYS = {
    "mon": tr("Monday"),
    "tue": tr("Tuesday"),
    "wed": tr("Wednesday"),
    "thu": tr("Thursday"),
    "fri": tr("Friday"),
    "sat": tr("Saturday"),
    "sun": tr("Sunday"),
}


def _rule(label: str, test: str, symbol: QgsSymbol | None = None) -> QgsRuleBasedRenderer.Rule:
    return QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label)


def _is(column: str, value: str) -> str:
    return f'"{column}" = {QgsExpression.quotedString(value)}'


def _line(colour: str, dry: bool, side: int) -> QgsLineSymbol:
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


def style_legs(layer: QgsVectorLayer, colours: dict[str, str], side: int) -> None:
    """In a week the legend has a box for each day, and only the first is ticked."""
    has_days = "day" in layer.fields().names()
    driven = {((has_days and leg["day"]) or None, leg["truck"]) for leg in layer.getFeatures()}

    def add_trucks(parent: Any, day: str | None) -> None:
        for truck, colour in colours.items():
            if (day, truck) in driven:
                group = _rule(truck, _is("truck", truck))
                wet, dry = _line(colour, False, side), _line(colour, True, side)
                group.appendChild(_rule(tr("spraying"), '"spray"', wet))
                group.appendChild(_rule(tr("dry"), 'NOT "spray"', dry))
                parent.appendChild(group)

    root = QgsRuleBasedRenderer.Rule(None)
    add_trucks(root, None)
    for index, day in enumerate(day for day in DAYS if any(day == on for on, _ in driven)):
        group = _rule(DAYS[day], _is("day", day))
        group.setActive(index == 0)
        add_trucks(group, day)
        root.appendChild(group)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def style_territories(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    def tint(colour: str) -> QgsFillSymbol:
        symbol = QgsFillSymbol.createSimple({"outline_color": colour, "outline_width": "0.2"})
        pale = QColor(colour)
        pale.setAlpha(36)
        symbol.setColor(pale)
        return symbol

    root = QgsRuleBasedRenderer.Rule(None)
    for truck, colour in colours.items():
        root.appendChild(_rule(truck, _is("truck", truck), tint(colour)))
    root.appendChild(_rule(tr("other"), "ELSE", tint("#777777")))  # as one is being drawn
    layer.setRenderer(QgsRuleBasedRenderer(root))
    names = QgsPalLayerSettings()
    names.fieldName = "truck"
    layer.setLabeling(QgsVectorLayerSimpleLabeling(names))
    layer.setLabelsEnabled(True)
    offer_names = QgsEditorWidgetSetup("UniqueValues", {"Editable": True})
    layer.setEditorWidgetSetup(layer.fields().indexOf("truck"), offer_names)


def style_unserved(layer: QgsVectorLayer, side: int) -> None:
    dots = {"color": "#c1121f", "width": "0.9", "line_style": "dot", "offset": str(0.55 * side)}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(dots)))


def style_depots(layer: QgsVectorLayer) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, shape, colour in (
        (tr("depot"), _is("kind", "depot"), "square", "#111111"),
        (tr("refill"), _is("kind", "refill") + ' AND "fills" > 0', "circle", "#00a3e0"),
    ):
        mark = {"name": shape, "color": colour, "size": "3.5", "outline_color": "white"}
        root.appendChild(_rule(label, test, QgsMarkerSymbol.createSimple(mark)))
    layer.setRenderer(QgsRuleBasedRenderer(root))
