"""What an upload may be."""

FORMATS = (
    "CSV, TSV or other text, Excel, Parquet, JSON, Stata, SPSS, ARFF, GeoJSON, GeoPackage, "
    "FlatGeobuf, KML, or a zipped Shapefile or File Geodatabase"
)
