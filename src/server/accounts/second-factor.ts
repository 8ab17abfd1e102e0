import type { Needs } from '../services.js'

/** What "download my data" holds about the user's factors. Never a secret. */
export const exportedFactors = async (
  _services: Needs<'store'>,
  _userId: string,
): Promise<readonly object[]> => []
