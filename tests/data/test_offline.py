"""A file that names another file or an address gets neither opened.

The address is a server of the test's own on the loopback, and inotify watches the file.
"""

import ctypes
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pyogrio
import pyproj
import pytest
import shapely

from fairviz import FairvizError
from fairviz.data import ReadOptions, read_table
from fairviz.data.formats import child_process
from tests.support import maps, town
from tests.support.tables import zipped

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs inotify")
IN_OPEN = 0x20


@pytest.fixture
def watch(tmp_path, monkeypatch):
    """`opened()` lists the requests for `address` and the openings of `path`."""
    opened, libc = [], ctypes.CDLL(None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            opened.append(self.path)
            self.send_error(404)

        do_HEAD = do_POST = do_GET

        def log_message(self, *_):
            pass

    def so_far():
        with suppress(BlockingIOError):
            os.read(events, 4096)
            opened.append(path)
        return opened

    (tmp_path / "other.csv").write_text("x,y\n1,2\n")
    path, events = str(tmp_path / "other.csv"), libc.inotify_init1(os.O_NONBLOCK)
    assert libc.inotify_add_watch(events, path.encode(), IN_OPEN) >= 0
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield SimpleNamespace(opened=so_far, path=path, address=address)
        server.shutdown()
    os.close(events)


def vrt(target):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()


def linked_crs(target):
    crs = {"type": "link", "properties": {"href": target, "type": "proj4"}}
    return json.dumps(json.loads(town.geojson()) | {"crs": crs}).encode()


def systems_with(path):
    """Definitions that would have PROJ read a file."""
    grid = f"+proj=longlat +ellps=GRS80 +nadgrids={path}"
    bound = pyproj.CRS("+proj=longlat +ellps=GRS80 +nadgrids=MARK")
    forms = (bound.to_wkt(), bound.to_wkt("WKT1_GDAL"), bound.to_json())
    extended = maps.WGS84[:-1] + f',EXTENSION["PROJ4","+proj=longlat +init={path}:1"]]'
    return [path, grid, f"+init={path}:1", extended, *(f.replace("MARK", path) for f in forms)]


@pytest.mark.filterwarnings("ignore")
def test_the_watch_sees_what_gdal_and_proj_open_when_left_to_themselves(watch):
    pyogrio.read_info(linked_crs(f"{watch.address}/crs"))
    assert watch.opened() == ["/crs"]
    with suppress(pyproj.exceptions.CRSError):
        pyproj.CRS(f"+init={watch.path}:1")
    assert watch.path in watch.opened()


def test_formats_that_name_their_source_are_refused(watch):
    gml = (
        '<?xml version="1.0"?><wfs:FeatureCollection xmlns:gml="http://www.opengis.net/gml" '
        f'xsi:schemaLocation="x {watch.address}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType"/>'
    )
    wfs = f"<OGRWFSDataSource><URL>{watch.address}</URL></OGRWFSDataSource>"
    for content in (vrt(watch.path), vrt(f"/vsicurl/{watch.address}/a.csv"), gml, wfs):
        for name in ("a.vrt", "a.gpkg", "a.kml"):
            with pytest.raises(FairvizError, match="XML"):
                read_table(zipped({name: content}))
    assert watch.opened() == []


@pytest.mark.parametrize("driver", ["FlatGeobuf", "LIBKML"])
def test_gdal_has_no_driver_but_the_one(watch, driver):
    request = {"driver": driver, "layer": None, "most": {}, "settings": {}}
    with pytest.raises(child_process.Unreadable):
        child_process.run("gdal_process.py", linked_crs(watch.address), 2**31, **request)
    assert watch.opened() == []


def test_the_linked_system_of_geojson_is_unknown(watch):
    for target in (f"{watch.address}/crs", watch.path):
        assert read_table(linked_crs(target)).names[-2:] == ("x", "y")
    assert watch.opened() == []


def test_the_links_of_kml_are_not_followed(watch):
    body = ""
    for target in (f"{watch.address}/a.kml", watch.path):
        data = f'<ExtendedData><SchemaData schemaUrl="{target}#s"/></ExtendedData>'
        body += f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        body += maps.placemark("A", f"<styleUrl>{target}#s</styleUrl>{data}")
    assert read_table(zipped({"doc.kml": maps.kml(body)})).n_rows == 2
    entity = f'?><!DOCTYPE kml [<!ENTITY other SYSTEM "{watch.path}">]>'.encode()
    with pytest.raises(FairvizError, match="damaged"):
        read_table(maps.kml(maps.placemark("&other;")).replace(b"?>", entity))
    assert watch.opened() == []


def test_the_views_and_virtual_tables_of_a_geopackage_are_not_run(watch):
    script = f"""
        CREATE VIEW endless AS WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c)
            SELECT n FROM c;
        INSERT INTO gpkg_contents (table_name, data_type)
            VALUES ('endless', 'attributes'), ('near', 'attributes'), ('far', 'attributes');
        PRAGMA writable_schema = ON;
        INSERT INTO sqlite_master VALUES
            ('table', 'near', 'near', 0,
                'CREATE VIRTUAL TABLE near USING VirtualText("{watch.path}", UTF-8)'),
            ('table', 'far', 'far', 0,
                'CREATE VIRTUAL TABLE far USING VirtualOGR("{watch.address}/a.geojson")');
    """
    content = maps.altered(maps.written("gpkg"), script)
    table = read_table(content)
    assert table.n_rows == 3 and "not read: 'endless', 'near', 'far'" in table.notes[0]
    with pytest.raises(FairvizError, match="no layer 'far'"):
        read_table(content, options=ReadOptions(layer="far"))
    assert watch.opened() == []


def test_a_system_that_names_a_file_is_unknown(watch):
    point = b"shape,n\nPOINT (10 50),1\n"
    for crs in systems_with(watch.path):
        with pytest.raises(FairvizError, match="no known coordinate system"):
            read_table(point, options=ReadOptions(crs=crs))
        stated = json.dumps(json.loads(town.geojson()) | {"crs": crs}).encode()
        assert read_table(stated).names[-2:] == ("x", "y")
    assert watch.opened() == []


@pytest.mark.parametrize("form", [3, 5])
def test_nor_does_gdal_open_a_file_for_a_system(watch, form):
    script = f"""
        INSERT INTO gpkg_spatial_ref_sys
            VALUES ('own', 9, 'NONE', 9, '{systems_with(watch.path)[form]}', '');
        UPDATE gpkg_geometry_columns SET srs_id = 9;
    """
    assert read_table(maps.altered(maps.written("gpkg"), script)).n_rows == 3
    assert watch.opened() == []


@pytest.mark.process
def test_no_grid_is_fetched_though_the_network_is_on(watch, tmp_path):
    london = maps.written("gpkg", {"a": [shapely.Point(530e3, 180e3)]}, "EPSG:27700", "Point")
    code = (
        "import sys, pyproj; from fairviz.data import read_table;"
        "print(read_table(sys.stdin.buffer.read()).values['latitude'][0]);"
        "assert pyproj.network.is_network_enabled()"
    )
    settings = os.environ | {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": watch.address,
        "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
    }
    told = subprocess.check_output([sys.executable, "-c", code], input=london, env=settings)
    assert float(told) == pytest.approx(51.504, abs=1e-3) and watch.opened() == []
