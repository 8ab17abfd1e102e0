import { createHmac } from 'node:crypto'
import { createRemoteJWKSet, customFetch } from 'jose'
import { retryAfter } from '../../../../wire/retry-after.js'
import { withQuery } from '../../../core/urls.js'
import { checkIdToken, timesIn } from '../kit/id-tokens.js'
import { fieldAt, keyAt, standardProfile, textOf } from '../kit/profile.js'
import {
  type Dialect,
  type DialectContext,
  failed,
  ProviderFailure,
  type ProviderUser,
} from '../kit/provider.js'
import { callApi } from '../kit/requests.js'
import type { ThrottleReader } from '../kit/throttles.js'

const issuer = 'https://www.facebook.com'
/** Code 2 is a temporary fault, and the others are rate limits of the app or the user. */
const temporaryErrors: unknown[] = [2, 4, 17, 32, 341, 613]

/** The Graph API and the token endpoint report these errors with the same status as a bad token. */
export const throttleIn: ThrottleReader = ({ headers, json }) =>
  temporaryErrors.includes(fieldAt(json, 'error.code')) || fieldAt(json, 'error.is_transient') === true
    ? { waitMs: retryAfter(headers) }
    : undefined

/** Facebook never says whether an email address is verified, so none counts as verified. */
export function dialect(context: DialectContext): Dialect {
  const { settings, send } = context
  const { clientId, clientSecret = '', apiVersion = 'v23.0' } = settings
  const {
    authorization = `${issuer}/${apiVersion}/dialog/oauth`,
    api = `https://graph.facebook.com/${apiVersion}`,
    token = `${api}/oauth/access_token`,
    keys = 'https://limited.facebook.com/.well-known/oauth/openid/jwks/',
  } = settings.endpoints ?? {}
  const getKey = createRemoteJWKSet(new URL(keys), { [customFetch]: send })

  async function graph(path: string, accessToken: string, query: Record<string, string>) {
    const appsecret_proof = createHmac('sha256', clientSecret).update(accessToken).digest('hex')
    const url = withQuery(api + path, { ...query, access_token: accessToken, appsecret_proof })
    const response = await callApi(send, url)
    // Code 1 is an unknown fault here. At the token endpoint it can also mean a wrong secret.
    if (fieldAt(response.json, 'error.code') === 1)
      throw new ProviderFailure('unavailable', `${path} answered with code 1`)
    return response.object()
  }

  async function identify(accessToken: string): Promise<ProviderUser> {
    const mapped = Object.values(settings.claims).map((path) => path.split('.', 1)[0])
    const fields = new Set(['id', 'name', 'email', 'first_name', 'last_name', 'picture', ...mapped])
    const profile = await graph('/me', accessToken, { fields: [...fields].join() })
    return {
      profile,
      key: keyAt(profile, 'id'),
      email: textOf(profile.email),
      claims: {
        name: textOf(profile.name),
        given_name: textOf(profile.first_name),
        family_name: textOf(profile.last_name),
        picture: textOf(fieldAt(profile, 'picture.data.url')),
      },
    }
  }

  return {
    scopes: ['public_profile', 'email'],
    askAgain: { auth_type: 'reauthenticate' },
    endpoints: () => ({ authorization, token }),
    identify: ({ accessToken }) => identify(accessToken),
    longLivedTokenGrant: (accessToken) => ({
      grantType: 'fb_exchange_token',
      params: { fb_exchange_token: accessToken },
    }),

    /** `/me` alone does not tell which app a token belongs to. */
    async verifyAccessToken(accessToken) {
      const { data } = await graph('/debug_token', `${clientId}|${clientSecret}`, {
        input_token: accessToken,
      })
      if (fieldAt(data, 'is_valid') !== true) throw failed('the token is not valid')
      if (fieldAt(data, 'app_id') !== clientId) throw failed("the token is another app's")
      if (fieldAt(data, 'type') !== 'USER') throw failed("the token is not a user's")

      const identity = await identify(accessToken)
      if (identity.key !== fieldAt(data, 'user_id'))
        throw failed('the token and the profile name different users')
      return identity
    },

    /** Limited Login on iOS gives an app only an ID token. */
    async verifyIdToken(idToken, nonce) {
      const { claims } = await checkIdToken(context, getKey, idToken, nonce)
      if (claims.iss !== issuer) throw failed('id token refused: wrong issuer')
      return { ...standardProfile(claims), key: keyAt(claims, 'sub'), ...timesIn(claims) }
    },
  }
}
