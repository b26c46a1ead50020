import { checkFinite, checkVector, describePoint } from './validate.js';

/** A constant, or a function of position and time. */
export type Field<T> = T | ((point: number[], time: number) => T);

export type VectorField = Field<readonly number[]>;
export type ScalarField = Field<number>;

export type VectorFunction = (point: number[]) => readonly number[];

/** The field as a function of position, which refuses any value but `length` finite numbers. */
export function vectorFunction(name: string, field: VectorField, length: number, time = 0): VectorFunction {
  if (typeof field !== 'function') {
    const constant = checkVector(name, field, length);
    return () => constant;
  }
  return (point) => {
    const value = field(point, time);
    let valid = value?.length === length;
    for (let axis = 0; valid && axis < length; axis++) valid = Number.isFinite(value[axis]);
    return valid ? value : checkVector(`${name}(${describePoint(point)})`, value, length);
  };
}

export function scalarFunction(name: string, field: ScalarField, time = 0): (point: number[]) => number {
  if (typeof field !== 'function') {
    const constant = checkFinite(name, field);
    return () => constant;
  }
  return (point) => {
    const value = field(point, time);
    return Number.isFinite(value) ? value : checkFinite(`${name}(${describePoint(point)})`, value);
  };
}
