import type { Metadata } from '../../../../wire/discovery.js'
import { secretMethodOf } from '../../../../wire/oauth-client.js'
import { listedEndpoints, openAuthority, timesIn } from '../kit/id-tokens.js'
import { isTrue, keyAt, standardProfile } from '../kit/profile.js'
import {
  type Dialect,
  type DialectContext,
  type Endpoints,
  failed,
  type ProviderUser,
} from '../kit/provider.js'
import { callApi } from '../kit/requests.js'

export function dialect(context: DialectContext): Dialect {
  const { authority = '', offlineAccess } = context.settings
  const provider = openAuthority(context, { authority })

  async function claimsIn(idToken: string | undefined, nonce: string | undefined) {
    const { claims, issuer } = await provider.checkIdToken(idToken, nonce)
    if (claims.iss !== issuer) throw failed('id token refused: wrong issuer')
    return claims
  }

  return {
    scopes: ['openid', 'profile', 'email', ...(offlineAccess ? ['offline_access'] : [])],
    // Offline access requires consent (OpenID Connect Core §11).
    params: offlineAccess ? { prompt: 'consent' } : {},
    askAgain: { prompt: offlineAccess ? 'login consent' : 'login' },
    endpoints: () => provider.read(endpointsIn),

    async identify({ accessToken, idToken, nonce }) {
      const claims = await claimsIn(idToken, nonce)
      const url = await provider.read(
        ({ document, endpoint }) => document.userinfo_endpoint !== undefined && endpoint('userinfo_endpoint'),
      )
      if (!url) return { ...identityFrom(claims), ...timesIn(claims) }

      const userinfo = (await callApi(context.send, url, { accessToken })).object()
      // OpenID Connect Core §5.3.2 requires this comparison.
      if (userinfo.sub !== claims.sub) throw failed('userinfo is about another user than the id token')
      // `email` and `email_verified` must come from the same document.
      const { email, email_verified } = userinfo.email === undefined ? claims : userinfo
      return { ...identityFrom({ ...claims, ...userinfo, email, email_verified }), ...timesIn(claims) }
    },

    async verifyIdToken(idToken, nonce) {
      const claims = await claimsIn(idToken, nonce)
      // Not every provider gives its access tokens a type of their own.
      if (claims.scope ?? claims.scp) throw failed('id token refused: it is an access token')
      return { ...identityFrom(claims), ...timesIn(claims) }
    },
  }
}

const identityFrom = (profile: Record<string, unknown>): ProviderUser => ({
  ...standardProfile(profile),
  key: keyAt(profile, 'sub'),
  emailVerified: isTrue(profile.email_verified),
})

function endpointsIn(metadata: Metadata): Endpoints {
  const { issuer, document } = metadata
  return {
    ...listedEndpoints(metadata),
    issuer,
    alwaysSendsIssuer: document.authorization_response_iss_parameter_supported === true,
    clientAuthentication: secretMethodOf(metadata),
  }
}
