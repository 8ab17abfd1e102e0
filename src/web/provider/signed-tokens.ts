import { decodeProtectedHeader, type JWTPayload, jwtVerify } from 'jose'
import { ALGORITHMS } from '../../wire/algorithms.js'
import { verifyIdToken } from '../../wire/id-token.js'
import { createKeyCache, type KeySet } from '../../wire/key-cache.js'
import { isRecord } from '../../wire/options.js'
import type { Settings } from '../config/settings.js'
import { Refusal } from '../core/failure.js'
import { classifyError } from './connection.js'

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout'
export const LOGOUT_TOKEN_SECONDS = 3600

export interface LogoutNotice {
  readonly id: string
  readonly subject: string | undefined
  readonly sid: string | undefined
}

export type SignedTokens = ReturnType<typeof createSignedTokens>

/** Verifies ID tokens and logout tokens against the provider's published keys. */
export function createSignedTokens(settings: Settings, signal: AbortSignal) {
  const { authority, issuer, allowHttp, timeoutMs, clock, clientId, clockTolerance } = settings
  const keys = createKeyCache({
    ...{ authority, issuer, allowHttp, timeoutMs, clock, signal },
    transport: settings.transport,
    refreshSeconds: 300,
    onFetch: () => {},
  })

  async function withKeysFor<T>(token: string, verify: (keySet: KeySet) => Promise<T>): Promise<T> {
    try {
      return await verify(await keys.lookFor(decodeProtectedHeader(token).kid))
    } catch (error) {
      throw classifyError(error)
    }
  }

  return {
    keys,

    async ready(): Promise<void> {
      await keys.lookFor(undefined)
    },

    idToken: (token: string): Promise<JWTPayload> =>
      withKeysFor(token, async ({ issuer, getKey }) => {
        const rules = { issuer, clientIds: [clientId], clientIdsSetting: 'clientId', clock, clockTolerance }
        return (await verifyIdToken(token, getKey, rules)).claims
      }),

    /**
     * Verifies a logout token (Back-Channel Logout §2.6). `typ` is ignored: IdentityServer4 writes `at+jwt`.
     */
    async logoutToken(token: string): Promise<LogoutNotice> {
      const { payload: claims } = await withKeysFor(token, ({ issuer, getKey }) =>
        jwtVerify(token, getKey, {
          issuer,
          audience: clientId,
          algorithms: ALGORITHMS,
          requiredClaims: ['jti'],
          maxTokenAge: LOGOUT_TOKEN_SECONDS,
          currentDate: new Date(clock()),
          clockTolerance,
        }),
      )
      const [subject, sid] = [claims.sub, claims.sid].map(asText)
      if (!isRecord(claims.events) || !isRecord(claims.events[LOGOUT_EVENT])) {
        throw new Refusal('the token holds no logout event')
      }
      if ('nonce' in claims) throw new Refusal('a logout token must not hold a nonce')
      if (!subject && !sid) throw new Refusal('the logout token names neither a user nor a session')
      return { id: String(claims.jti), subject, sid }
    },
  }
}

export const asText = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined
