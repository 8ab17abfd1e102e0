import { errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose'
import { type AuthorityOptions, createDiscovery, type Metadata } from '../../../../wire/discovery.js'
import { FetchFailure } from '../../../../wire/fetch-json.js'
import { createKeyCache } from '../../../../wire/key-cache.js'
import { type DialectContext, failed, ProviderFailure } from './provider.js'

const algorithms = ['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))

/** OIDC Core §3.1.3.7, but for the issuer, whose rule differs from one provider to the next. */
export async function checkIdToken(
  { settings, clock, clockTolerance }: DialectContext,
  getKey: JWTVerifyGetKey,
  idToken: string | undefined,
  nonce: string | undefined,
) {
  if (!idToken) throw failed('the provider sent no id token')
  const ourIds = [settings.clientId, ...(settings.nativeClientIds ?? [])]
  const { payload: claims, protectedHeader: header } = await jwtVerify(idToken, getKey, {
    algorithms: [...algorithms, 'EdDSA', 'Ed25519'],
    audience: ourIds,
    requiredClaims: ['sub', 'exp', 'iat'],
    currentDate: new Date(clock()),
    clockTolerance,
  }).catch((error) => {
    throw error instanceof errors.JOSEError ? failed(`id token refused: ${error.message}`) : error
  })

  // On Android, `aud` is the server's client id and `azp` the app's.
  const holders = [claims.azp ?? claims.aud].flat()
  if (!holders.every((id) => ourIds.includes(String(id)))) {
    throw failed('id token refused: it was issued to a client that is not in nativeClientIds')
  }
  if (/\+jwt$/i.test(String(header.typ)) || claims.events !== undefined) {
    throw failed('id token refused: it is a token of another kind')
  }
  if (nonce !== undefined && claims.nonce !== nonce) throw failed('id token refused: wrong nonce')
  return { claims, header }
}

/** The age is a difference of the provider's own times, so its clock need not agree with ours. */
export const timesIn = ({ iat = 0, auth_time }: JWTPayload) => ({
  issuedAt: iat * 1000,
  signInAge: typeof auth_time === 'number' ? Math.max(0, iat - auth_time) * 1000 : undefined,
})

export const listedEndpoints = ({ endpoint }: Metadata) => ({
  authorization: endpoint('authorization_endpoint'),
  token: endpoint('token_endpoint'),
})

function rethrow(error: unknown): never {
  if (!(error instanceof FetchFailure)) throw error
  throw new ProviderFailure(error.code === 'bad_answer' ? 'failed' : 'unavailable', error.message)
}

/** A provider with a discovery document. Nothing is fetched until somebody signs in. */
export function openAuthority(
  context: DialectContext,
  where: Pick<AuthorityOptions, 'authority' | 'acceptsIssuer'>,
) {
  const { settings, allowHttp, clock } = context
  const options = { ...where, allowHttp, clock, timeoutMs: settings.timeout * 1000 }
  const withMetadata = createDiscovery(options)
  const keyCache = createKeyCache({ ...options, refreshSeconds: 3600, onFetch() {} })
  const keysFor = (kid: string | undefined) => keyCache.lookFor(kid).catch(rethrow)
  const getKey: JWTVerifyGetKey = async (header, token) => (await keysFor(header.kid)).getKey(header, token)

  return {
    read: <Result>(pick: (metadata: Metadata) => Result): Promise<Result> =>
      withMetadata(async (metadata) => pick(metadata)).catch(rethrow),

    /** The claims, and the issuers that the authority and the signing key name, for the caller to compare. */
    async checkIdToken(idToken: string | undefined, nonce: string | undefined) {
      const { claims, header } = await checkIdToken(context, getKey, idToken, nonce)
      const { issuer, keyIssuers } = await keysFor(header.kid)
      return { claims, issuer, keyIssuer: keyIssuers.get(header.kid) }
    },
  }
}
