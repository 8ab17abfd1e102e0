import { fapiAlgorithm, withinProfile } from '../../config/fapi/cryptography.js'
import { isFapi } from '../../config/fapi/requirement.js'
import type { Client } from '../../config/schema/client.js'
import { commonAlgorithm } from '../../platform/keys/algorithms.js'
import type { Needs } from '../../platform/services.js'
import type { Registry } from './registry.js'

type Dependencies = Needs<'settings'> & { registry(): Registry }

/** Lists the algorithms that the server can sign with for this client. The first is the one that it prefers. */
export const algorithmsFor = ({ registry, settings }: Dependencies, client: Client) =>
  isFapi(client)
    ? [fapiAlgorithm(settings.signing.algorithm), ...withinProfile(registry().signingAlgorithms)]
    : registry().signingAlgorithms

/** A client can be found a moment before the registry has its algorithm. It still gets only one that it allows. */
export const idTokenAlgorithm = (services: Dependencies, client: Client) =>
  commonAlgorithm(algorithmsFor(services, client), [client.allowedIdentityTokenSigningAlgorithms]) ??
  client.allowedIdentityTokenSigningAlgorithms[0] ??
  services.settings.signing.algorithm
