import type { Scheme } from '../../../guard/core/scheme.js'
import { shareTokens } from '../../../guard/core/token-sharing.js'
import type { ReplayStore } from '../../../guard/replay/replay-store.js'
import { clientCertificate } from '../../../guard/schemes/client-certificate/index.js'
import { serviceJwt } from '../../../guard/schemes/service-jwt/index.js'
import { sharedSecret } from '../../../guard/schemes/shared-secret/index.js'
import type { GatewaySettings } from '../../config/schema/gateway.js'
import { SetupError } from '../../core/setup-error.js'
import { apiKeys, type Dependencies, ownTokens } from './own-credentials.js'
import { signedRequests } from './signed-requests.js'

type Audience = string | undefined

/** Creates the schemes for each audience, in the order in which they are tried. */
export function createSchemes(services: Dependencies, gateway: GatewaySettings): Map<Audience, Scheme[]> {
  const audiences = new Set(gateway.routes.map(({ audience }) => audience))
  try {
    const schemesFor = prepareSchemes(services, gateway.schemes)
    return new Map([...audiences].map((audience) => [audience, schemesFor(audience)]))
  } catch (error) {
    // A scheme throws a `TypeError` if its options are wrong.
    throw error instanceof TypeError ? new SetupError(`gateway.schemes.${error.message}`) : error
  }
}

function prepareSchemes(services: Dependencies, given: GatewaySettings['schemes']) {
  const { settings, store, clock } = services
  // Spent credentials are kept in the database, so that each works only once across all nodes.
  const replayStore: ReplayStore = {
    add: ({ id, expiresAt }) => store.usedIds.spend('assertion', id, expiresAt),
  }

  // The certificate comes last, because a connection may have one in addition to the request's credential.
  const forEveryAudience = [
    given.signature &&
      signedRequests({ ...given.signature, allowHttp: settings.allowHttp, replayStore, clock }),
    given.sharedSecret && sharedSecret({ ...given.sharedSecret, clock }),
    given.clientCertificate && clientCertificate({ ...given.clientCertificate, clock }),
  ]

  function selfSigned(audience: Audience): Scheme | undefined {
    if (!given.serviceJwt || audience === undefined) return undefined
    return serviceJwt({
      ...given.serviceJwt,
      ...(given.serviceJwt.singleUse && { replayStore }),
      audience,
      clock,
    })
  }

  return (audience: Audience) => {
    const schemes = [
      ownTokens(services, given.bearer, audience),
      selfSigned(audience),
      apiKeys(services, given.apiKey, audience),
      ...forEveryAudience,
    ]
    return shareTokens(schemes.filter((scheme) => scheme !== undefined))
  }
}
