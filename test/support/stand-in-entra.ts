import { SignJWT } from 'jose'
import { sendJson, serveOnLoopback } from './loopback-server.js'
import { signingKey } from './stand-in-authority.js'

export const tenant = {
  north: '11111111-aaaa-4aaa-8aaa-111111111111',
  south: '22222222-bbbb-4bbb-8bbb-222222222222',
  west: '33333333-cccc-4ccc-8ccc-333333333333',
  personal: '9188040d-6c67-4c5b-b112-36a304b66dad',
}

const PLACEHOLDER = '{tenantid}'
const SHARED_PATHS = { common: PLACEHOLDER, organizations: PLACEHOLDER, consumers: tenant.personal }

/** Microsoft Entra ID as its documentation describes it: discovery by tenant, shared keys, v1 and v2 tokens. */
export async function startStandInEntra() {
  const keys = { work: await signingKey(), personal: await signingKey() }
  const issuerOf = (tid, isV2) => (isV2 ? `${instance}/${tid}/v2.0` : `https://sts.entra.example/${tid}/`)

  const instance = await serveOnLoopback((request, response) => {
    const [, path] = request.url.split('/')
    const isV2 = request.url.includes('/v2.0/')
    if (!request.url.endsWith('/keys')) {
      const jwks_uri = `${instance}/${path}/discovery${isV2 ? '/v2.0' : ''}/keys`
      return sendJson(response, { issuer: issuerOf(SHARED_PATHS[path] ?? path, isV2), jwks_uri })
    }
    const v2Keys = [
      { ...keys.work.jwk, issuer: issuerOf(PLACEHOLDER, true) },
      { ...keys.personal.jwk, issuer: issuerOf(tenant.personal, true) },
    ]
    return sendJson(response, { keys: isV2 ? v2Keys : [keys.work.jwk] })
  })

  /** A user's access token. */
  function sign(tid, claims = {}, key = tid === tenant.personal ? keys.personal : keys.work) {
    const { ver = '2.0' } = claims
    const byVersion =
      ver === '2.0'
        ? { azp: 'portal', preferred_username: 'mia@north.example' }
        : { appid: 'portal', unique_name: 'mia@north.example' }
    const user = { sub: 'pairwise-mia', oid: 'object-mia', scp: 'Products.Read' }
    const usual = { iss: issuerOf(tid, ver === '2.0'), aud: 'products', tid, ver, ...byVersion, ...user }
    return new SignJWT({ ...usual, ...claims })
      .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'JWT' })
      .setExpirationTime('1h')
      .sign(key.privateKey)
  }
  return { instance, keys, sign }
}
