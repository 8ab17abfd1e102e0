import type { Client } from '../../config/schema/client.js'
import { commonAlgorithm } from '../../platform/keys/algorithms.js'
import type { Needs } from '../../platform/services.js'
import type { Registry } from './registry.js'

export const idTokenAlgorithm = (
  { registry, settings }: Needs<'settings'> & { registry(): Registry },
  client: Client,
) =>
  commonAlgorithm(registry().signingAlgorithms, [client.allowedIdentityTokenSigningAlgorithms]) ??
  settings.signing.algorithm
