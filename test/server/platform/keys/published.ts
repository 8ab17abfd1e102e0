import { createLocalJWKSet, jwtVerify } from 'jose'
import { ownConnection } from '../../../support/user-agent.js'

export async function keySet({ url }) {
  return (await fetch(`${url}/.well-known/openid-configuration/jwks`, { headers: ownConnection })).json()
}

export const publishedKids = async (server) => (await keySet(server)).keys.map(({ kid }) => kid).sort()

/** As an API would that has just fetched the keys. */
export async function verify(server, token) {
  return jwtVerify(token, createLocalJWKSet(await keySet(server)), {
    issuer: server.issuer,
    currentDate: new Date(server.clock?.now() ?? Date.now()),
  })
}
