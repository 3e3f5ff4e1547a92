"""Compiled distances from ruptures to sites, as [rupture, site] arrays in km.

The inner loops run over sites in float32, which the processor takes eight or more at a time and
which is good to a metre. Rrup is the straight line through the Earth; the others follow its surface.
"""

import math

import numpy as np

from psha._compiled import vectorised
from psha._geodesy import EARTH_RADIUS_KM
from psha._types import Array

_F = np.float32
_ZERO, _ONE, _FAR = _F(0), _F(1), _F(1e30)
# The first term of arcsin turns a sine, or a chord, into an arc.
_SINE_TO_ARC = _F(1 / (6 * EARTH_RADIUS_KM**2))
_CHORD_TO_ARC_SQUARED = _F(1 / (12 * EARTH_RADIUS_KM**2))


@vectorised
def to_points(lon: Array, lat: Array, depth_km: Array, sites: Array) -> Array:
    """Hypocentral distance; epicentral where the depth is zero."""
    out = np.empty((len(lon), sites.shape[1]), _F)
    for i in range(len(lon)):
        east, north = math.radians(lon[i]), math.radians(lat[i])
        ring = EARTH_RADIUS_KM * math.cos(north)
        x, y = _F(ring * math.cos(east)), _F(ring * math.sin(east))
        z, depth2 = _F(EARTH_RADIUS_KM * math.sin(north)), _F(depth_km[i] ** 2)
        for s in range(sites.shape[1]):
            dx, dy, dz = sites[0, s] - x, sites[1, s] - y, sites[2, s] - z
            chord2 = dx * dx + dy * dy + dz * dz
            out[i, s] = math.sqrt(chord2 * (_ONE + chord2 * _CHORD_TO_ARC_SQUARED) + depth2)
    return out


@vectorised
def to_rectangles(rectangles: Array, sites: Array, with_rjb: bool) -> tuple[Array, Array]:
    """Rrup and Rjb for rows of centre lon, lat and depth, strike, dip, length and width."""
    rrup = np.empty((len(rectangles), sites.shape[1]), _F)
    rjb = np.empty((len(rectangles) if with_rjb else 0, sites.shape[1]), _F)
    for i in range(len(rectangles)):
        lon, lat, depth, strike, dip, length, width = rectangles[i]
        sin_lon, cos_lon = math.sin(math.radians(lon)), math.cos(math.radians(lon))
        sin_lat, cos_lat = math.sin(math.radians(lat)), math.cos(math.radians(lat))
        east, north = math.sin(math.radians(strike)), math.cos(math.radians(strike))
        # Unit vectors at the centre: along strike, to its right, and up.
        ax, ay = (
            _F(-east * sin_lon - north * sin_lat * cos_lon),
            _F(east * cos_lon - north * sin_lat * sin_lon),
        )
        bx, by = (
            _F(-north * sin_lon + east * sin_lat * cos_lon),
            _F(north * cos_lon + east * sin_lat * sin_lon),
        )
        az, bz = _F(north * cos_lat), _F(-east * cos_lat)
        ux, uy, uz = _F(cos_lat * cos_lon), _F(cos_lat * sin_lon), _F(sin_lat)
        # Sizes are laid out on the surface, so the plane through the corners is smaller and sags.
        map_length, map_width = _F(length / 2), _F(width / 2 * math.cos(math.radians(dip)))
        shrink, drop = 1 - depth / EARTH_RADIUS_KM, width / 2 * math.sin(math.radians(dip))
        sag = (map_length**2 + map_width**2) / (2 * EARTH_RADIUS_KM)
        radius, half_length = _F(shrink * (EARTH_RADIUS_KM - sag)), _F(shrink * map_length)
        half_width = _F(math.hypot(shrink * map_width, drop))
        cos_dip, sin_dip = _F(shrink * map_width / half_width), _F(drop / half_width)
        for s in range(sites.shape[1]):
            x, y, z = sites[0, s], sites[1, s], sites[2, s]
            along, across = x * ax + y * ay + z * az, x * bx + y * by + z * bz
            above = x * ux + y * uy + z * uz - radius
            past_end = max(abs(along) - half_length, _ZERO)
            past_edge = max(abs(across * cos_dip - above * sin_dip) - half_width, _ZERO)
            off_plane = across * sin_dip + above * cos_dip
            rrup[i, s] = math.sqrt(
                past_end * past_end + past_edge * past_edge + off_plane * off_plane
            )
            if with_rjb:
                past_end = max(
                    abs(along) * (_ONE + along * along * _SINE_TO_ARC) - map_length, _ZERO
                )
                past_edge = max(
                    abs(across) * (_ONE + across * across * _SINE_TO_ARC) - map_width, _ZERO
                )
                rjb[i, s] = math.sqrt(past_end * past_end + past_edge * past_edge)
    return rrup, rjb


@vectorised
def squared_to_nodes(nodes: Array, sites: Array) -> Array:
    """Squared straight-line distance to every node of a mesh, as [row, column, site]."""
    out = np.empty((nodes.shape[0], nodes.shape[1], sites.shape[1]), _F)
    for row in range(nodes.shape[0]):
        for column in range(nodes.shape[1]):
            x, y, z = nodes[row, column, 0], nodes[row, column, 1], nodes[row, column, 2]
            for s in range(sites.shape[1]):
                dx, dy, dz = sites[0, s] - x, sites[1, s] - y, sites[2, s] - z
                out[row, column, s] = dx * dx + dy * dy + dz * dz
    return out


@vectorised
def squared_to_cells(nodes: Array, sites: Array) -> Array:
    """Squared distance to every cell of a mesh that lies on the surface, zero inside it."""
    out = np.full((nodes.shape[0] - 1, nodes.shape[1] - 1, sites.shape[1]), _FAR)
    turns = np.empty(sites.shape[1], _F)
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            nearest = out[row, column]
            turns[:] = 0
            for r0, c0, r1, c1 in ((0, 0, 0, 1), (0, 1, 1, 1), (1, 1, 1, 0), (1, 0, 0, 0)):
                start, end = nodes[row + r0, column + c0], nodes[row + r1, column + c1]
                x, y, z = start[0], start[1], start[2]
                ex, ey, ez = end[0] - x, end[1] - y, end[2] - z
                nx, ny, nz = y * ez - z * ey, z * ex - x * ez, x * ey - y * ex
                inverse = _ONE / max(ex * ex + ey * ey + ez * ez, _F(1e-12))
                for s in range(sites.shape[1]):
                    dx, dy, dz = sites[0, s] - x, sites[1, s] - y, sites[2, s] - z
                    turns[s] += _ONE if dx * nx + dy * ny + dz * nz > 0 else -_ONE
                    t = min(max((dx * ex + dy * ey + dz * ez) * inverse, _ZERO), _ONE)
                    dx, dy, dz = dx - t * ex, dy - t * ey, dz - t * ez
                    nearest[s] = min(nearest[s], dx * dx + dy * dy + dz * dz)
            # Inside is on the same hand of all four sides. Rounding can fake that for a cell with
            # no width, so the site must also be no farther from a side than the cell is wide.
            across = nodes[row + 1, column : column + 2] - nodes[row, column : column + 2]
            width2 = (across * across).sum()
            for s in range(sites.shape[1]):
                inside = abs(turns[s]) == 4 and nearest[s] <= width2
                nearest[s] *= _ZERO if inside else _ONE + nearest[s] * _CHORD_TO_ARC_SQUARED
    return out


@vectorised
def nearest_in_windows(squared: Array, windows: Array) -> Array:
    """The root of the least value in each window: first row, rows, first column, columns."""
    out = np.empty((len(windows), squared.shape[2]), _F)
    by_row = np.empty((squared.shape[0], squared.shape[2]), _F)
    known = np.zeros(squared.shape[0], np.bool_)
    for i in range(len(windows)):
        top, rows, left, columns = windows[i]
        # Windows that follow one another down dip share their rows' minima.
        if i and (left != windows[i - 1, 2] or columns != windows[i - 1, 3]):
            known[:] = False
        out[i] = _FAR
        for row in range(top, top + rows):
            if not known[row]:
                known[row] = True
                by_row[row] = _FAR
                for column in range(left, left + columns):
                    for s in range(squared.shape[2]):
                        by_row[row, s] = min(by_row[row, s], squared[row, column, s])
            for s in range(squared.shape[2]):
                out[i, s] = min(out[i, s], by_row[row, s])
        for s in range(squared.shape[2]):
            out[i, s] = math.sqrt(out[i, s])
    return out
