import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { movableClock } from '../support/clock.js'
import { requestTokens, userinfo } from '../support/oauth.js'
import { startFacebook } from '../support/providers/facebook.js'
import { startGoogle } from '../support/providers/google.js'
import { startServer } from '../support/server.js'

test('a mobile app trades a Google or a Facebook token for ours, if it was issued to this app', async () => {
  const clock = movableClock()
  const [google, facebook] = [await startGoogle(clock), await startFacebook(clock)]
  const mobile = {
    clientId: 'mobile',
    requireClientSecret: false,
    allowedGrantTypes: ['authorization_code'],
    redirectUris: ['com.example.app:/callback'],
    allowedScopes: ['openid', 'profile', 'products.read'],
    allowOfflineAccess: true,
    allowedProviderExchange: ['google', 'facebook'],
  }
  const providers = [{ ...google.config, nativeClientIds: ['our-android-app'] }, facebook.config]
  const config = { clients: [mobile], providers, accounts: { registration: 'open' }, users: [] }
  const server = await startServer(config, { clock })

  const ask = (fields) => requestTokens(server, 'mobile', { client_id: 'mobile', ...fields }, {})
  const trade = (subject_issuer, type, subject_token) =>
    ask({
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_issuer,
      subject_token_type: `urn:ietf:params:oauth:token-type:${type}`,
      subject_token,
      scope: 'openid profile products.read offline_access',
    })

  for (const [idp, type, ours, theirs] of [
    [
      'google',
      'id_token',
      google.idToken({ azp: 'our-android-app' }),
      google.idToken({ aud: 'a-game', azp: 'a-game' }),
    ],
    ['facebook', 'access_token', facebook.accessToken(), facebook.accessToken({ app: '4242' })],
  ]) {
    await expect(trade(idp, type, await theirs)).rejects.toMatchObject({ error: 'invalid_request' })

    const tokens = await trade(idp, type, await ours)
    const { sub, name } = (await userinfo(server, tokens)).body
    expect(name).toBe('Mia Stone')
    const refreshed = await ask({ grant_type: 'refresh_token', refresh_token: tokens.refresh_token })
    expect(decodeJwt(refreshed.access_token)).toMatchObject({
      sub,
      idp,
      aud: 'products',
      client_id: 'mobile',
    })
  }
})
