"""Run by QGIS's own Python: the algorithm as the dialog runs it, and a picture of its layers."""

import json
import sys

from qgis import core
from qgis.PyQt.QtCore import QSize

plugins, parameters, picture = sys.argv[1], json.loads(sys.argv[2]), sys.argv[3]
application = core.QgsApplication([], False)
application.initQgis()
sys.path.insert(0, plugins)
plugin = __import__("carp_gis_qgis").classFactory(None)
plugin.initGui()
algorithm = application.processingRegistry().createAlgorithmById("carpgis:plan")
context, feedback, progress = core.QgsProcessingContext(), core.QgsProcessingFeedback(), []
context.setProject(core.QgsProject.instance())
feedback.progressChanged.connect(progress.append)
algorithm.run(parameters, context, feedback)

layers = {}
for key, details in context.layersToLoadOnCompletion().items():
    layers[details.name.removesuffix(" (plan)")] = layer = context.getMapLayer(key)
    details.postProcessor().postProcessLayer(layer, context, feedback)
settings = core.QgsMapSettings()
settings.setLayers([layers[name] for name in ("Depots and refills", "Unserved sides", "Routes")])
settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
settings.setOutputSize(QSize(900, 900))
settings.setExtent(settings.fullExtent())
job = core.QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(picture)

impatient = core.QgsProcessingFeedback()
impatient.progressChanged.connect(lambda percent: percent >= 25 and impatient.cancel())
endless = parameters | {"TIME_LIMIT": "9999", "OUTPUT": parameters["OUTPUT"] + "-cancelled"}
cancelled, _ = algorithm.create().run(endless, core.QgsProcessingContext(), impatient)
trucks = layers["Routes"].renderer().rootRule().children()
styles = {
    t.label(): [int(r.symbol().symbolLayer(0).penStyle()) for r in t.children()] for t in trucks
}
print(json.dumps({"progress": progress, "styles": styles, "cancelled": cancelled}), flush=True)
plugin.unload()
