/**
 * The mobility along their line of three unit spheres, times 6πμ: that of Rotne and Prager, with the first reflection
 * of each force from the stresslet of another sphere. What is left out falls as the sixth power of the distance.
 */
function mobilities(places: readonly number[]): number[][] {
  const strain = (from: number, at: number): number =>
    from === at ? 0 : Math.sign(places[from] - places[at]) / (places[from] - places[at]) ** 2;
  return places.map((x, i) =>
    places.map((other, j) => {
      const distance = Math.abs(x - other);
      const reflected = places.reduce((sum, _, k) => sum + strain(i, k) * strain(j, k), 0);
      return (i === j ? 1 : 1.5 / distance - 1 / distance ** 3) - 3.75 * reflected;
    }),
  );
}

/** How far the middle sphere travels, free of any net force, while the two arms take the given lengths in turn. */
export function travelOfThreeSpheres(lengths: readonly (readonly number[])[]): number {
  return lengths.slice(1).reduce((travel, after, step) => {
    const before = lengths[step];
    const [left, right] = after.map((length, arm) => (length + before[arm]) / 2);
    const rows = mobilities([-left, 0, right]);
    // The velocities that a unit tension in each arm causes, and the rates at which they lengthen the arms.
    const [first, second] = [0, 1].map((arm) => rows.map((row) => row[arm] - row[arm + 1]));
    const [[a, c], [b, d]] = [first, second].map((speeds) => [speeds[1] - speeds[0], speeds[2] - speeds[1]]);
    const [p, q] = after.map((length, arm) => length - before[arm]);
    return travel + ((p * d - q * b) * first[1] + (a * q - c * p) * second[1]) / (a * d - b * c);
  }, 0);
}
