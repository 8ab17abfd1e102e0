import { createHmac } from 'node:crypto'
import { answer, clientId, clientSecret, publicKey, signIdToken, startStandIn } from './stand-in.js'

export const graphError = (code) => answer({ error: { message: 'No', type: 'OAuthException', code } }, 400)

export async function startFacebook(clock) {
  const mia = {
    id: '10160000000000001',
    name: 'Mia Stone',
    first_name: 'Mia',
    last_name: 'Stone',
    email: 'mia@example.com',
    picture: { data: { url: 'https://pictures.example/1' } },
    hometown: { name: 'Lund' },
  }
  /** As for an app that has made the proof mandatory. */
  const proved = (respond) => (call) => {
    const { access_token, appsecret_proof } = call.query
    const proof = createHmac('sha256', clientSecret).update(access_token).digest('hex')
    return appsecret_proof === proof ? respond(call.query) : graphError(100)
  }

  const facebook = await startStandIn(mia, {
    '/dialog/oauth': (call) =>
      facebook.authorize(call, { refusal: { error_reason: 'user_denied' }, fragment: '#_=_' }),
    '/oauth/access_token'(call) {
      if (!facebook.isOurApp(call)) return graphError(1)
      const shortLived = call.form.fb_exchange_token
      const grant = shortLived ? facebook.grantOf(shortLived) : facebook.redeem(call)
      if (!grant) return graphError(100)
      const expires_in = shortLived ? 60 * 86_400 : 7200
      return answer({ access_token: facebook.accessToken(grant), token_type: 'bearer', expires_in })
    },
    '/me': proved(({ access_token, fields }) => {
      const person = facebook.grantOf(access_token)?.person
      if (!person) return graphError(190)
      return answer(Object.fromEntries(fields.split(',').map((field) => [field, person[field]])))
    }),
    '/debug_token': proved(({ access_token, input_token }) => {
      if (access_token !== `${clientId}|${clientSecret}`) return graphError(190)
      const grant = facebook.grantOf(input_token)
      if (!grant) return answer({ data: { is_valid: false, error: { code: 190 }, scopes: [] } })
      const { app, type = 'USER', person, user_id = person.id } = grant
      return answer({ data: { is_valid: true, app_id: app, type, user_id, expires_at: 0 } })
    }),
    '/jwks/': () => answer({ keys: [publicKey] }),
  })

  const { url } = facebook
  const endpoints = { authorization: `${url}/dialog/oauth`, api: url, keys: `${url}/jwks/` }
  return Object.assign(facebook, {
    limitedLoginToken: (claims = {}) =>
      signIdToken(clock, { iss: 'https://www.facebook.com', sub: mia.id, name: mia.name, ...claims }),
    config: { type: 'facebook', clientId, clientSecret, endpoints },
  })
}
