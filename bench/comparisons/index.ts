import type { Comparison } from '../harness/comparison.js'
import { clientCredentials } from './client-credentials.js'
import { startUp } from './start-up.js'

export const comparisons: Readonly<Record<string, Comparison>> = {
  'client-credentials-rs256': clientCredentials('RS256', { timesPeer: 1.4 }),
  'client-credentials-es256': clientCredentials('ES256'),
  'start-up': startUp,
}
