import { spawnSync } from 'node:child_process';
import { disk, type Mesh, readMesh, type Shape, sphere } from 'immersa';
import { skip } from './checks.js';

export const NO_GMSH = skip(
  'the meshes are made by the gmsh program, which cannot be started. On Debian, run `apt-get install gmsh`.',
);

export function hasGmsh(): boolean {
  return spawnSync('gmsh', ['--version']).error === undefined;
}

/** The parameters of `vessel.geo`. */
export interface Vessel {
  dim: number;
  radius: number;
  halfLength?: number;
  near: number;
  growth?: number;
  far: number;
}

/** Second-order triangles or tetrahedra. A duct has the boundaries `inlet` and `outlet`. */
export function vesselMesh(vessel: Vessel): Promise<Mesh> {
  return readMesh(new URL('vessel.geo', import.meta.url), { order: 2, parameters: { ...vessel } });
}

export function unitBall(dim: number): Shape {
  return (dim === 2 ? disk : sphere)({ radius: 1 });
}

/** A vector along x. */
export function alongX(dim: number, length: number): number[] {
  return [length, 0, 0].slice(0, dim);
}

/** A spin about z. */
export function aboutZ(dim: number, rate: number): number | number[] {
  return dim === 2 ? rate : [0, 0, rate];
}
