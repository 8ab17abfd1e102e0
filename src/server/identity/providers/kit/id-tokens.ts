import type { JWTPayload, JWTVerifyGetKey } from 'jose'
import { type AuthorityOptions, createDiscovery, type Metadata } from '../../../../wire/discovery.js'
import { IdTokenRefused, verifyIdToken } from '../../../../wire/id-token.js'
import { createKeyCache } from '../../../../wire/key-cache.js'
import { outboundTransport } from '../../../platform/outbound/index.js'
import { type DialectContext, failed } from './provider.js'
import { rethrowFetchFailure } from './requests.js'

/** Checks everything but the issuer, whose rule differs from one provider to the next. */
export async function checkIdToken(
  { settings, clock, clockTolerance }: DialectContext,
  getKey: JWTVerifyGetKey,
  idToken: string | undefined,
  nonce: string | undefined,
) {
  if (!idToken) throw failed('the provider sent no id token')
  const clientIds = [settings.clientId, ...(settings.nativeClientIds ?? [])]
  const rules = { clientIds, clientIdsSetting: 'in nativeClientIds', nonce, clock, clockTolerance }
  return verifyIdToken(idToken, getKey, rules).catch((error) => {
    throw error instanceof IdTokenRefused ? failed(error.message) : error
  })
}

/** The age is computed from two of the provider's own times, so its clock need not agree with ours. */
export const timesIn = ({ iat = 0, auth_time }: JWTPayload) => ({
  issuedAt: iat * 1000,
  signInAge: typeof auth_time === 'number' ? Math.max(0, iat - auth_time) * 1000 : undefined,
})

export const listedEndpoints = ({ endpoint }: Metadata) => ({
  authorization: endpoint('authorization_endpoint'),
  token: endpoint('token_endpoint'),
})

/** Connects to a provider that has a discovery document. Nothing is fetched until somebody signs in. */
export function openAuthority(
  context: DialectContext,
  where: Pick<AuthorityOptions, 'authority' | 'acceptsIssuer' | 'discoveryQuery'>,
) {
  const { settings, allowHttp, clock } = context
  const options = {
    ...where,
    allowHttp,
    clock,
    timeoutMs: settings.timeout * 1000,
    transport: context.transport ?? outboundTransport,
  }
  const withMetadata = createDiscovery(options)
  const keyCache = createKeyCache({ ...options, refreshSeconds: 3600, onFetch() {} })
  const keysFor = (kid: string | undefined) => keyCache.lookFor(kid).catch(rethrowFetchFailure)
  const getKey: JWTVerifyGetKey = async (header, token) => (await keysFor(header.kid)).getKey(header, token)

  return {
    read: <Result>(pick: (metadata: Metadata) => Result): Promise<Result> =>
      withMetadata(async (metadata) => pick(metadata)).catch(rethrowFetchFailure),

    /**
     * Returns the claims, and the issuers that the metadata and the signing key name. The caller compares
     * them.
     */
    async checkIdToken(idToken: string | undefined, nonce: string | undefined) {
      const { claims, header } = await checkIdToken(context, getKey, idToken, nonce)
      const { issuer, keyIssuers } = await keysFor(header.kid)
      return { claims, issuer, keyIssuer: keyIssuers.get(header.kid) }
    },
  }
}
