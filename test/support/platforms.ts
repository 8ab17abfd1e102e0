import { generateKeyPairSync, randomUUID } from 'node:crypto'
import { SignJWT } from 'jose'
import { sendJson, serveOnLoopback } from './loopback-server.js'
import { post } from './oauth.js'

export const mainBranch = 'repo:acme/shop:ref:refs/heads/main'
export const jwtBearer = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'

/** A platform's signing key. A claim or a header that is undefined is left out of a token. */
export function platformKey(more = {}) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const jwk = { ...publicKey.export({ format: 'jwk' }), kid: randomUUID(), use: 'sig', ...more }
  return {
    jwk,
    pem: publicKey.export({ type: 'spki', format: 'pem' }),
    sign: (claims, header = {}) =>
      new SignJWT(claims).setProtectedHeader({ alg: 'ES256', kid: jwk.kid, ...header }).sign(privateKey),
  }
}

/**
 * Stands in for GitHub Actions, as its documentation describes it: the issuer, its keys, and the runner's endpoint
 * that gives a job its token. GitHub signs with RSA, whose keys take too long to make here.
 */
export async function startGitHub(clock = { now: Date.now }) {
  const runnerToken = randomUUID()
  const github = {
    issuer: '',
    /** The first one signs. */
    keys: [platformKey()],
    requests: [],
    /** Replaces the answer to every request. */
    interfere: undefined,
    env: {},
    token(claims = {}, key = github.keys[0]) {
      const iat = Math.floor(clock.now() / 1000)
      const job = {
        jti: randomUUID(),
        sub: mainBranch,
        aud: 'https://github.com/acme',
        ref: 'refs/heads/main',
        repository: 'acme/shop',
        repository_id: '22',
        repository_owner_id: '11',
        run_id: '7001',
        event_name: 'push',
        job_workflow_ref: 'acme/ci/.github/workflows/deploy.yml@refs/heads/main',
      }
      return key.sign(
        { ...job, iss: github.issuer, nbf: iat - 600, iat, exp: iat + 300, ...claims },
        { typ: 'JWT' },
      )
    },
  }
  github.issuer = await serveOnLoopback(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, github.issuer)
    github.requests.push(pathname)
    if (github.interfere) return github.interfere(response)
    if (pathname === '/.well-known/openid-configuration')
      return sendJson(response, { issuer: github.issuer, jwks_uri: `${github.issuer}/.well-known/jwks` })
    if (pathname === '/.well-known/jwks')
      return sendJson(response, { keys: github.keys.map(({ jwk }) => jwk) })
    if (
      request.headers.authorization?.replace(/^bearer /i, '') !== runnerToken ||
      !searchParams.has('api-version')
    )
      return sendJson(response, { message: 'Unauthorized' }, 401)
    const aud = searchParams.get('audience')
    sendJson(response, { value: await github.token(aud ? { aud } : {}) })
  })
  github.env = {
    ACTIONS_ID_TOKEN_REQUEST_URL: `${github.issuer}/idtoken/7001?api-version=2.0`,
    ACTIONS_ID_TOKEN_REQUEST_TOKEN: runnerToken,
  }
  return github
}

export const workloadClient = (clientId, ...trusted) => ({
  clientId,
  allowedGrantTypes: ['client_credentials'],
  allowedScopes: ['products.read'],
  clientSecrets: trusted.map((federated) => ({ federated })),
})

/** Sends a platform's token, and gives `{ status, body }` with the `reason` that the log has for a refusal. */
export async function trade(server, clientId, token, fields = {}) {
  const { status, body } = await post(server, '/connect/token', {
    grant_type: 'client_credentials',
    client_id: clientId,
    client_assertion_type: jwtBearer,
    client_assertion: await token,
    ...fields,
  })
  return { status, body, reason: server.logs.find(({ requestId }) => requestId === body.request_id)?.reason }
}
