import { answer, clientId, clientSecret, publicKey, signIdToken, startStandIn } from './stand-in.js'

export async function startGoogle(clock) {
  const mia = {
    sub: '108000000000000000001',
    email: 'mia@gmail.com',
    email_verified: true,
    name: 'Mia Stone',
    given_name: 'Mia',
    locale: 'sv',
  }
  const idToken = (claims = {}, ...more) =>
    signIdToken(clock, { iss: google.url, azp: clientId, ...google.person, ...claims }, ...more)

  const google = await startStandIn(mia, {
    '/.well-known/openid-configuration': () =>
      answer({
        issuer: google.url,
        authorization_endpoint: `${google.url}/o/oauth2/v2/auth`,
        token_endpoint: `${google.url}/token`,
        jwks_uri: `${google.url}/oauth2/v3/certs`,
        // It says so, and yet may send none.
        authorization_response_iss_parameter_supported: true,
      }),
    '/oauth2/v3/certs': () => answer({ keys: [publicKey] }),
    '/o/oauth2/v2/auth': (call) => google.authorize(call),
    async '/token'(call) {
      if (!google.isOurApp(call)) return answer({ error: 'invalid_client' }, 401)
      const grant = google.redeem(call)
      if (!grant) return answer({ error: 'invalid_grant', error_description: 'Bad Request' }, 400)
      const isConsent = call.form.code && grant.access_type === 'offline' && grant.prompt?.includes('consent')
      return answer({
        access_token: google.accessToken(grant),
        token_type: 'Bearer',
        expires_in: 3599,
        scope: grant.scope,
        id_token: await idToken({ nonce: grant.nonce, ...grant.person }),
        refresh_token: isConsent ? google.refreshToken(grant) : undefined,
      })
    },
  })
  return Object.assign(google, {
    idToken,
    config: { type: 'google', clientId, clientSecret, authority: google.url },
  })
}
