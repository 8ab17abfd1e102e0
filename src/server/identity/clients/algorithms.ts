import type { Client } from '../../config/schema/client.js'
import { commonAlgorithm } from '../../platform/keys/algorithms.js'
import type { Needs } from '../../platform/services.js'
import type { Registry } from './registry.js'

/** A client can be found a moment before the registry has its algorithm. It still gets only one that it allows. */
export const idTokenAlgorithm = (
  { registry, settings }: Needs<'settings'> & { registry(): Registry },
  client: Client,
) =>
  commonAlgorithm(registry().signingAlgorithms, [client.allowedIdentityTokenSigningAlgorithms]) ??
  client.allowedIdentityTokenSigningAlgorithms[0] ??
  settings.signing.algorithm
