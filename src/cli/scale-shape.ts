import type { Shape } from '../geometry/shapes.js';

/** The shape with all its lengths multiplied, about the origin of its frame. */
export function scaledShape(shape: Shape, scale: number): Shape {
  const scaled = (length: number): number => scale * length;
  switch (shape.kind) {
    case 'ellipsoid':
      return { ...shape, semiAxes: shape.semiAxes.map(scaled) };
    case 'cuboid':
      return { ...shape, size: shape.size.map(scaled) };
    case 'capsule':
      return { ...shape, radius: scaled(shape.radius), length: scaled(shape.length) };
    case 'mesh':
      return {
        ...shape,
        coordinates: shape.coordinates.map(scaled),
        ...(shape.radii && { radii: shape.radii.map(scaled) }),
      };
  }
}
