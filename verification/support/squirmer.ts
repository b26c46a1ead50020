/** u_θ = sin θ (B₁ + B₂ cos θ), with θ measured from x, B₁ = 1 and B₂ = 0.5. B₂ must not change the speed. */
export function squirming(point: number[]): number[] {
  const distance = Math.hypot(...point);
  const cosine = point[0] / distance;
  return point.map((entry, axis) => (1 + 0.5 * cosine) * ((cosine * entry) / distance - Number(axis === 0)));
}

/** Its speed at the centre of a round container of radius 1/λ. */
export function squirmerSpeed(dim: number, lambda: number): number {
  return dim === 2
    ? (1 - lambda ** 2) / (2 * (1 + lambda ** 2))
    : (2 - 5 * lambda ** 3 + 3 * lambda ** 5) / (3 * (1 - lambda ** 5));
}
