import { retryAfter, timeUntil } from '../../../../wire/retry-after.js'
import { fieldAt, keyAt, textOf } from '../kit/profile.js'
import { type Dialect, type DialectContext, failed, type ProviderUser } from '../kit/provider.js'
import { callApi } from '../kit/requests.js'
import type { ThrottleReader } from '../kit/throttles.js'

const headers = { accept: 'application/vnd.github+json', 'x-github-api-version': '2022-11-28' }
const maxEmailPages = 5

/**
 * GitHub throttles with 403 as well as 429. A secondary rate limit may show only in the message, and GitHub
 * then asks for a wait of a minute.
 */
export const throttleIn: ThrottleReader = ({ status, headers, json }) => {
  if (status !== 403 && status !== 429) return undefined
  const stated = retryAfter(headers)
  if (stated !== undefined) return { waitMs: stated }
  if (headers.get('x-ratelimit-remaining') === '0') {
    const resetsAt = Number(headers.get('x-ratelimit-reset')) * 1000
    return { waitMs: resetsAt > 0 ? timeUntil(resetsAt, headers) : 60_000 }
  }
  const isThrottle = status === 429 || /rate limit/i.test(textOf(fieldAt(json, 'message')) ?? '')
  return isThrottle ? { waitMs: 60_000 } : undefined
}

export function dialect({ settings, send }: DialectContext): Dialect {
  const {
    authorization = 'https://github.com/login/oauth/authorize',
    token = 'https://github.com/login/oauth/access_token',
    api = 'https://api.github.com',
  } = settings.endpoints ?? {}

  /**
   * The profile has only the public email address, if any, so the verified primary one is fetched separately.
   */
  async function verifiedEmail(accessToken: string): Promise<string | undefined> {
    for (let page = 1; page <= maxEmailPages; page++) {
      const response = await callApi(send, `${api}/user/emails?per_page=100&page=${page}`, {
        accessToken,
        headers,
      })
      // The user declined to share their email addresses, or the app lacks the permission.
      if (response.status === 403 || response.status === 404) break
      const primary = response.list().find(({ primary }) => primary === true)
      if (primary?.verified === true) return textOf(primary.email)
      if (primary || !response.headers.get('link')?.includes('rel="next"')) break
    }
    return undefined
  }

  async function identify(accessToken: string): Promise<ProviderUser> {
    const profile = (await callApi(send, `${api}/user`, { accessToken, headers })).object()
    return {
      profile,
      key: keyAt(profile, 'id'),
      username: textOf(profile.login),
      email: await verifiedEmail(accessToken),
      emailVerified: true,
      claims: { name: textOf(profile.name) ?? textOf(profile.login), picture: textOf(profile.avatar_url) },
    }
  }

  return {
    scopes: ['user:email'],
    askAgain: { prompt: 'select_account' },
    endpoints: () => ({ authorization, token, issuer: authorization.replace(/\/authorize$/, '') }),
    identify: ({ accessToken }) => identify(accessToken),

    /** `/user` accepts any app's token. This call succeeds only for a token that was issued to our app. */
    async verifyAccessToken(accessToken) {
      const { clientId, clientSecret } = settings
      const basic = Buffer.from(`${clientId}:${clientSecret}`).toString('base64')
      const { status } = await callApi(send, `${api}/applications/${encodeURIComponent(clientId)}/token`, {
        headers: { ...headers, authorization: `Basic ${basic}` },
        body: { access_token: accessToken },
      })
      if (status !== 200) throw failed(`the token is dead or another app's: its check gave status ${status}`)
      return identify(accessToken)
    },
  }
}
