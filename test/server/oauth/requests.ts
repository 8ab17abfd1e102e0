import { createHash, randomUUID } from 'node:crypto'
import express from 'express'
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose'
import { allow, protect } from 'postern/express'
import { scope } from 'postern/policy'
import { basic, post, requestTokens } from '../../support/oauth.js'
import { password, web } from '../../support/server.js'

/** Signs users in by password. */
export const app = {
  clientId: 'app',
  clientSecrets: ['app-secret'],
  allowedGrantTypes: ['password'],
  allowedScopes: [...web.allowedScopes, 'products.write', 'IdentityServerApi'],
  allowOfflineAccess: true,
}

export const passwordTokens = (server, fields = {}, clientId = 'app', headers = basic(clientId)) =>
  requestTokens(server, clientId, { grant_type: 'password', username: 'ada', password, ...fields }, headers)

export const introspect = async (server, { access_token }, api = 'products') =>
  (await post(server, '/connect/introspect', { token: access_token }, basic(api))).body

export const revoke = (server, token, clientId = 'app', fields = {}) =>
  post(server, '/connect/revocation', { token, ...fields }, basic(clientId))

/** "issued", or the OAuth error. */
export const outcomeOf = (request) =>
  request.then(
    () => 'issued',
    (failure) => failure.error ?? Promise.reject(failure),
  )

/** A client's DPoP key, and proofs by it as RFC 9449 §4.2 describes them. */
export async function dpopKey({ clock }) {
  const { publicKey, privateKey } = await generateKeyPair('ES256')
  const jwk = await exportJWK(publicKey)
  const proof = (htu, { token, header, ...claims } = {}) =>
    new SignJWT({
      jti: randomUUID(),
      htm: 'POST',
      htu,
      iat: Math.floor(clock.now() / 1000),
      ath: token && createHash('sha256').update(token).digest('base64url'),
      ...claims,
    })
      .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk, ...header })
      .sign(privateKey)
  return { jkt: await calculateJwkThumbprint(jwk), proof }
}

/** An API whose one route, `/me`, needs this scope and answers with its caller. */
export const apiBehind = (guard, needed) =>
  express()
    .use(protect(guard))
    .get('/me', allow(scope(needed)), (request, response) => response.json(request.principal))
