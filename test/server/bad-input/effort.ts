import { inject } from 'vitest'

/** `npm run test:fuzz` provides a seed of its own, and multiplies every number of inputs. */
export const { seed, times } = inject('fuzz') ?? { seed: 1, times: 1 }

/** For fast-check. */
export const runs = (count) => ({ seed, numRuns: count * times })
