import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import { jwtVerify } from 'jose'
import { folderWith } from '../cli.js'
import { answer, clientId, publicKey, signIdToken, startStandIn } from './stand-in.js'

const [teamId, keyId] = ['TEAM123456', 'KEY1234567']

/** `host` is where its sign-in page is, so that a browser's way back can be a cross-site one. */
export async function startApple(clock, host = '127.0.0.1') {
  const keys = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const folder = folderWith({ 'apple.p8': keys.privateKey.export({ type: 'pkcs8', format: 'pem' }) })
  const mia = {
    sub: '001234.5f0c1e.0815',
    email: 'x7k2@privaterelay.appleid.com',
    email_verified: 'true',
    is_private_email: 'true',
  }
  const idToken = (claims = {}) => signIdToken(clock, { iss: apple.url, ...apple.person, ...claims })

  async function isOurSecret({ form }) {
    const rules = {
      algorithms: ['ES256'],
      issuer: teamId,
      subject: clientId,
      audience: apple.url,
      requiredClaims: ['iat', 'exp'],
      currentDate: new Date(clock.now()),
    }
    const { payload, protectedHeader } = await jwtVerify(form.client_secret, keys.publicKey, rules).catch(
      () => ({}),
    )
    return (
      form.client_id === clientId && protectedHeader?.kid === keyId && payload.exp - payload.iat <= 15_777_000
    )
  }

  const apple = await startStandIn(mia, {
    '/.well-known/openid-configuration': () =>
      answer({
        issuer: apple.url,
        authorization_endpoint: `${apple.url.replace('127.0.0.1', host)}/auth/authorize`,
        token_endpoint: `${apple.url}/auth/token`,
        jwks_uri: `${apple.url}/auth/keys`,
      }),
    '/auth/keys': () => answer({ keys: [publicKey] }),
    '/auth/authorize'(call) {
      if (call.query.response_mode !== 'form_post') return answer({ error: 'invalid_request' }, 400)
      const extra = apple.user && !apple.cancels ? { user: apple.user } : {}
      if (extra.user) apple.user = undefined
      const redirect = apple.authorize(call, { extra, refusal: { error: 'user_cancelled_authorize' } })
      const inputs = [...new URL(redirect.headers.get('location')).searchParams].map(
        ([name, value]) => `<input type="hidden" name="${name}" value="${value.replaceAll('"', '&quot;')}">`,
      )
      const page = `<form method="post" action="${call.query.redirect_uri}">${inputs.join('')}<button>Continue</button></form>`
      return new Response(page, { headers: { 'content-type': 'text/html; charset=utf-8' } })
    },
    async '/auth/token'(call) {
      if (!(await isOurSecret(call))) return answer({ error: 'invalid_client' }, 400)
      const grant = apple.redeem(call)
      if (!grant) return answer({ error: 'invalid_grant' }, 400)
      return answer({
        access_token: apple.accessToken(grant),
        token_type: 'Bearer',
        expires_in: 3600,
        refresh_token: call.form.code && apple.refreshToken(grant),
        id_token: await idToken({ nonce: grant.nonce, ...grant.person }),
      })
    },
  })
  return Object.assign(apple, {
    idToken,
    /** This is sent at the next consent, and then never again. */
    user: JSON.stringify({ name: { firstName: 'Mia', lastName: 'Stöne' }, email: 'unsigned@example.com' }),
    config: {
      type: 'apple',
      clientId,
      teamId,
      keyId,
      privateKey: { file: join(folder, 'apple.p8') },
      authority: apple.url,
    },
  })
}
