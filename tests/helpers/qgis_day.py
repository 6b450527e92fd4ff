"""Run by QGIS's own Python: an office's day, through the real dialogs. Prints what it saw.

Its arguments are the plugin's folder, the first form as JSON, and a locale. It leaves pictures of
the forms and the layers in the working folder. With an empty form it only opens the dialogs.
"""

import json
import os
import sys
from pathlib import Path
from unittest.mock import MagicMock

import qgis.utils
from qgis import core, gui
from qgis.PyQt.QtCore import QEventLoop, QSize, QTimer, QTranslator
from qgis.PyQt.QtGui import QPixmap
from qgis.PyQt.QtWidgets import QLabel, QMainWindow, QMessageBox, QSplitter

plugins, first_form, locale = sys.argv[1], json.loads(sys.argv[2]), sys.argv[3]
application = core.QgsApplication([], True)
application.initQgis()
core.QgsSettings().setValue("locale/overrideFlag", True)
core.QgsSettings().setValue("locale/userLocale", locale)
translator = QTranslator()
translator.load(f"qgis_{locale}", application.i18nPath())
application.installTranslator(translator)

project, window, canvas = core.QgsProject.instance(), QMainWindow(), gui.QgsMapCanvas()
root = project.layerTreeRoot()
qgis.utils.iface = MagicMock(mainWindow=lambda: window, mapCanvas=lambda: canvas)
for absent in ("activeLayer", "browserModel", "messageBar"):
    getattr(qgis.utils.iface, absent).return_value = None
sys.path[:0] = [plugins, str(Path(application.pkgDataPath(), "python", "plugins"))]
QMessageBox.warning = lambda _parent, _title, message: sys.exit(message)  # nobody would close it

from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402
from processing.gui.AlgorithmDialog import AlgorithmDialog  # noqa: E402

ProcessingConfig.initialize()
plugin = __import__("carp_gis_qgis").classFactory(None)
plugin.initGui()
# As OSGeo4W leaves them.
os.environ.update(PYTHONEXECUTABLE=sys.executable, PYTHONHOME="/nowhere", PROJ_DATA="/nowhere")
dialogs = []


def open_form(name, **fields):
    dialog = AlgorithmDialog(
        application.processingRegistry().createAlgorithmById(f"carpgis:{name}")
    )
    dialogs.append(dialog)
    dialog.setParameters(fields)
    dialog.resize(900, 940)
    dialog.show()
    application.processEvents()
    dialog.grab().save(f"form-{name}-{locale}.png")
    return dialog


def run(name, **fields):
    """Press Run, and wait until the button is offered again."""
    dialog, loop, timer = open_form(name, **fields), QEventLoop(), QTimer()
    timer.timeout.connect(lambda: dialog.runButton().isEnabled() and loop.quit())
    dialog.runAlgorithm()
    timer.start(20)
    loop.exec()
    timer.stop()
    dialog.saveLogToFile("log.txt")
    dialog.hide()
    return {"results": dialog.results(), "log": Path("log.txt").read_text("utf-8")}


def shown():
    return {node.name(): node.layer() for node in root.findLayers() if node.isVisible()}


def picture(name):
    """The layers panel beside the map."""
    settings = core.QgsMapSettings()
    settings.setLayers(list(shown().values()))
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(760, 820))
    both, tree = QSplitter(), gui.QgsLayerTreeView()
    model = core.QgsLayerTreeModel(root)
    model.setFlag(core.QgsLayerTreeModel.AllowNodeChangeVisibility)
    model.setFlag(core.QgsLayerTreeModel.AllowLegendChangeState)
    model.setFlag(core.QgsLayerTreeModel.ShowLegendAsTree)
    for node in root.findLayers():
        model.refreshLayerLegend(node)
    tree.setModel(model)
    settings.setExtent(settings.fullExtent())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    view = QLabel()
    view.setPixmap(QPixmap.fromImage(job.renderedImage()))
    both.addWidget(tree)
    both.addWidget(view)
    both.resize(1100, 820)
    both.setSizes([340, 760])
    both.show()
    application.processEvents()
    both.grab().save(f"layers-{name}-{locale}.png")
    both.hide()


def the_day():
    here, quick = Path.cwd(), {"TIME_LIMIT": first_form["TIME_LIMIT"]}
    office = str(here / "office" / "town.toml")
    seen["plan"] = run("plan", **first_form, OUTPUT=str(here / "plan"), SAVE_PROJECT=office)
    seen["layers"] = list(shown())
    picture("plan")
    routes = list(shown().values())[2]

    seen["unselected"] = run("replan", CLOSED=routes.id())
    routes.selectByExpression("street = 'Fabianinkatu'")
    seen["closed"] = run("replan", CLOSED=routes.id(), **quick)

    territories = list(shown().values())[3]
    territories.startEditing()  # and never saved
    for land in territories.getFeatures():
        swapped = {"T1": "T4", "T4": "T1"}.get(land["truck"], land["truck"])
        territories.changeAttributeValue(land.id(), territories.fields().indexOf("truck"), swapped)
    again = str(here / "office" / "again.toml")
    seen["assigned"] = run("replan", ASSIGN=territories.id(), SAVE_PROJECT=again, **quick)
    seen["edits_wait"] = territories.isModified()
    picture("again")

    # Into the folder whose layers are loaded.
    seen["week"] = run("week", PROJECT=office, PER_WEEK="2", OUTPUT=str(here / "plan"))
    days = list(shown().values())[2].renderer().rootRule().children()
    seen["days"] = {day.label(): day.active() for day in days}
    picture("week")
    seen["fleet"] = run("fleet", PROJECT=office, SIZES="1-2", OUTPUT=str(here / "fleet.html"))

    seen["open"] = run("open", FOLDER=seen["week"]["results"]["OUTPUT"], DAY=1)
    seen["opened_days"] = sorted({leg["day"] for leg in list(shown().values())[2].getFeatures()})
    seen["no_plan"] = run("open", FOLDER=str(here / "office"))
    # A plan in QGIS's temporary folder, from a layer that is only in memory.
    taps = core.QgsVectorLayer("Point?crs=EPSG:4326", "taps", "memory")
    tap = core.QgsFeature()
    tap.setGeometry(core.QgsGeometry.fromWkt("POINT (24.95 60.169)"))
    taps.dataProvider().addFeature(tap)
    project.addMapLayer(taps)
    passing = {"OUTPUT": "TEMPORARY_OUTPUT", "SAVE_PROJECT": str(here / "office" / "taps.toml")}
    seen["temporary"] = run("plan", **first_form, REFILLS=taps.id(), **passing)
    seen["groups"] = {group.name(): group.isVisible() for group in root.findGroups()}


seen = {}
if first_form:
    the_day()
else:
    for algorithm in plugin.provider.algorithms():
        open_form(algorithm.name())
        labels = [field.description() for field in algorithm.parameterDefinitions()]
        seen[algorithm.name()] = [algorithm.displayName(), algorithm.shortHelpString(), *labels]
print(json.dumps(seen, default=str), flush=True)
os._exit(0)  # QGIS may crash while Python takes its widgets apart
