import { createHash, generateKeyPairSync, randomUUID, webcrypto, X509Certificate } from 'node:crypto'
import { X509CertificateGenerator } from '@peculiar/x509'
import { calculateJwkThumbprint, SignJWT } from 'jose'
import { answerIn, authorizeRequest, isLoginPage, post } from '../../support/oauth.js'
import { password, redirectUri, startServer } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'

export function keyPair(type, options) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options)
  return { privateKey, publicKey, jwk: publicKey.export({ format: 'jwk' }) }
}

const rsa = keyPair('rsa', { modulusLength: 2048 })
const ed25519 = keyPair('ed25519')
export const keys = {
  ES256: keyPair('ec', { namedCurve: 'P-256' }),
  ...{ PS256: rsa, PS512: rsa, RS256: rsa },
  ...{ EdDSA: ed25519, Ed25519: ed25519 },
}

/** All that a client of the profile has to say. */
export const minimal = {
  clientId: 'bank',
  securityProfile: 'fapi2',
  clientSecrets: [{ jwk: keys.ES256.jwk }],
  redirectUris: [redirectUri],
  allowedScopes: ['openid', 'profile', 'products.read', 'IdentityServerApi'],
}

export const bank = {
  ...minimal,
  clientSecrets: [keys.ES256, rsa, ed25519].map(({ jwk }) => ({ jwk })),
  allowedGrantTypes: ['authorization_code', 'client_credentials'],
  allowOfflineAccess: true,
}

/** The control: the same client without the profile. */
export const ordinary = { ...bank, clientId: 'ordinary', securityProfile: undefined }

export const seconds = (server, ahead = 0) => Math.floor(server.clock.now() / 1000) + ahead

/** A client's side of the protocol. By default each request is right, and has an assertion and a DPoP proof. */
export function actAs(server, clientId, usually = {}) {
  const signed = ({ alg = 'ES256', header, key = keys[alg], ...claims }) =>
    new SignJWT({ jti: randomUUID(), iat: seconds(server), ...claims })
      .setProtectedHeader({ alg, ...header })
      .sign(key.privateKey)
  const own = () => ({ iss: clientId, aud: server.issuer, exp: seconds(server, 300) })

  const proof = (path, { alg = 'ES256', token, ...claims } = {}) =>
    signed({
      alg,
      header: { typ: 'dpop+jwt', jwk: keys[alg].jwk },
      htm: 'POST',
      htu: new URL(path, server.issuer).href,
      ath: token && createHash('sha256').update(token).digest('base64url'),
      ...claims,
    })

  /** `assertion` and `dpop` change those JWTs, and `false` leaves one out. */
  async function send(path, fields, how) {
    const { assertion = {}, dpop = {}, headers: given } = { ...usually, ...how }
    const credentials = assertion && {
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await signed({ ...own(), sub: clientId, ...assertion }),
    }
    const headers = { ...given, ...(dpop && { dpop: await proof(path, dpop) }) }
    const { status, body } = await post(
      server,
      path,
      { client_id: clientId, ...fields, ...credentials },
      headers,
    )
    return { status, ...body }
  }

  const request = (changes) => authorizeRequest(server, { client_id: clientId, ...changes })

  async function push(changes, how) {
    const { params, verifier } = request(changes)
    const pushed = await send('/connect/par', params, how)
    const query = formOf({ client_id: clientId, request_uri: pushed.request_uri })
    return { ...pushed, verifier, url: `${server.url}/connect/authorize?${query}` }
  }

  async function authorize(changes, how, browser = userAgent(server)) {
    const { url, verifier } = await push(changes, how)
    const page = await approve(await browser.open(url))
    return { ...answerIn(page), verifier, page }
  }

  const token = (fields, how) => send('/connect/token', fields, how)
  const redeem = ({ code, verifier }, how) =>
    token({ grant_type: 'authorization_code', code, redirect_uri: redirectUri, code_verifier: verifier }, how)

  return {
    ...{ send, proof, request, push, authorize, token, redeem },
    requestObject: (claims) => signed({ ...own(), ...claims }),
    signIn: async (changes) => redeem(await authorize(changes)),
    ownToken: (how, scope = 'products.read') => token({ grant_type: 'client_credentials', scope }, how),
    refresh: ({ refresh_token }, how) => token({ grant_type: 'refresh_token', refresh_token }, how),
    /** The headers with which a DPoP-bound token is presented. */
    presenting: async (path, { access_token }, changes) => ({
      authorization: `DPoP ${access_token}`,
      dpop: await proof(path, { token: access_token, ...changes }),
    }),
  }
}

/** Signs in and consents, as far as the pages ask for it. */
export async function approve(first) {
  const page = isLoginPage(first) ? await first.submit({ username: 'ada', password }) : first
  return page.url.pathname.endsWith('/consent') && !page.location ? page.submit({ decision: 'allow' }) : page
}

export const thumbprintOf = (alg) => calculateJwkThumbprint(keys[alg].jwk)

export async function startBank(changes = {}) {
  const server = await startServer({ clients: [bank, ordinary], ...changes })
  return { server, fapi: actAs(server, 'bank'), control: actAs(server, 'ordinary') }
}

/** A self-signed certificate in PEM, for a kind of key that `selfSigned` does not make. */
export async function certificateWith(algorithm) {
  const signingAlgorithm = { hash: 'SHA-256', publicExponent: new Uint8Array([1, 0, 1]), ...algorithm }
  const keys = await webcrypto.subtle.generateKey(signingAlgorithm, true, ['sign', 'verify'])
  const options = { name: 'CN=bank', notBefore: new Date(Date.now() - 86_400_000), signingAlgorithm, keys }
  return (await X509CertificateGenerator.createSelfSigned(options, webcrypto)).toString('pem')
}

export const byThumbprint = (pem) => [{ thumbprint: new X509Certificate(pem).fingerprint256 }]
