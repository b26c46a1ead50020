/** The least-squares slope of log |error| against log h, for resolutions in proportion to 1/h. */
export function observedOrder(resolutions: readonly number[], errors: readonly number[]): number {
  const logSizes = resolutions.map((resolution) => -Math.log(resolution));
  const mean = logSizes.reduce((sum, logSize) => sum + logSize) / logSizes.length;
  let [covariance, variance] = [0, 0];
  for (const [index, logSize] of logSizes.entries()) {
    covariance += (logSize - mean) * Math.log(Math.abs(errors[index]));
    variance += (logSize - mean) ** 2;
  }
  return covariance / variance;
}
