import { generateKeyPairSync, randomUUID, sign } from 'node:crypto'
import { fastify } from 'fastify'
import { type Algorithm, job } from './job.js'

// The ceiling for a token endpoint: it checks nobody, logs nothing, and signs as postern does.

const [issuer, alg] = process.argv.slice(2) as [string, Algorithm]
const { privateKey, publicKey } =
  alg === 'RS256'
    ? generateKeyPairSync('rsa', { modulusLength: 2048 })
    : generateKeyPairSync('ec', { namedCurve: 'P-256' })
const encode = (part: object) => Buffer.from(JSON.stringify(part)).toString('base64url')
const header = encode({ alg, typ: 'at+jwt' })

const app = fastify()
app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body))
app.get('/.well-known/openid-configuration', () => ({
  token_endpoint: `${issuer}/token`,
  jwks_uri: `${issuer}/jwks`,
}))
app.get('/jwks', () => ({ keys: [publicKey.export({ format: 'jwk' })] }))
app.post('/token', (_request, reply) => {
  const iat = Math.floor(Date.now() / 1000)
  const { audience: aud, clientId: client_id, scope, lifetime } = job
  const input = `${header}.${encode({ iss: issuer, aud, client_id, scope, iat, exp: iat + lifetime, jti: randomUUID() })}`
  sign('sha256', Buffer.from(input), { key: privateKey, dsaEncoding: 'ieee-p1363' }, (error, signature) =>
    reply.send(
      error ?? {
        access_token: `${input}.${signature.toString('base64url')}`,
        token_type: 'Bearer',
        expires_in: lifetime,
      },
    ),
  )
})

const { hostname: host, port } = new URL(issuer)
await app.listen({ host, port: Number(port) })
