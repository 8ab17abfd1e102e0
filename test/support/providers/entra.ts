import { SignJWT } from 'jose'
import { signingKey } from '../stand-in-authority.js'
import { answer, clientId, clientSecret, key, signIdToken, startStandIn } from './stand-in.js'

export const tenant = {
  north: '11111111-aaaa-4aaa-8aaa-111111111111',
  south: '22222222-bbbb-4bbb-8bbb-222222222222',
  west: '33333333-cccc-4ccc-8ccc-333333333333',
  personal: '9188040d-6c67-4c5b-b112-36a304b66dad',
}
export const { north, south, personal } = tenant

const anyTenant = '{tenantid}'
const sharedPaths = { common: anyTenant, organizations: anyTenant, consumers: personal }
const keys = { work: key, personal: await signingKey(), custom: await signingKey() }
/** An app's custom signing key is listed only when the request names the app. */
const appQuery = ({ appid }) => (appid ? `?appid=${appid}` : '')
const customKeys = ({ query }) => query.appid === clientId && answer({ keys: [keys.custom.jwk] })

/** Microsoft Entra ID as its documentation describes it: sign-in, discovery by tenant, shared keys, v1 and v2 tokens. */
export async function startEntra(clock) {
  const mia = {
    tid: north,
    oid: 'aaaaaaaa-0000-4000-8000-000000000001',
    sub: 'differs-for-each-app',
    name: 'Mia Stone',
    preferred_username: 'mia@north.example',
    email: 'mia@north.example',
  }
  const issuerOf = (tid, ver = '2.0') =>
    ver === '2.0' ? `${entra.url}/${tid}/v2.0` : `https://sts.entra.example/${tid}/`
  const idToken = (claims = {}) => {
    const person = { ...entra.person, ...claims }
    return signIdToken(
      clock,
      { ver: '2.0', iss: issuerOf(person.tid), ...person },
      { alg: entra.idTokenKey.alg },
      entra.idTokenKey,
    )
  }

  /** A user's access token for the API `products`. */
  function sign(tid, claims = {}, { alg, kid, privateKey } = tid === personal ? keys.personal : keys.work) {
    const { ver = '2.0' } = claims
    const byVersion =
      ver === '2.0'
        ? { azp: 'portal', preferred_username: 'mia@north.example' }
        : { appid: 'portal', unique_name: 'mia@north.example' }
    const user = { sub: 'pairwise-mia', oid: 'object-mia', scp: 'Products.Read' }
    const usual = { iss: issuerOf(tid, ver), aud: 'products', tid, ver, ...byVersion, ...user }
    return new SignJWT({ ...usual, ...claims })
      .setProtectedHeader({ alg, kid, typ: 'JWT' })
      .setExpirationTime('1h')
      .sign(privateKey)
  }

  const entra = await startStandIn(mia, {
    '/[^/]+/.well-known/openid-configuration'({ path, query }) {
      const [, name] = path.split('/')
      const issuer = issuerOf(sharedPaths[name] ?? name, '1.0')
      return answer({ issuer, jwks_uri: `${entra.url}/${name}/discovery/keys${appQuery(query)}` })
    },
    '/[^/]+/discovery/keys': (call) => customKeys(call) || answer({ keys: [keys.work.jwk] }),
    '/[^/]+/v2.0/.well-known/openid-configuration'({ path, query }) {
      const [, name] = path.split('/')
      return answer({
        issuer: issuerOf(sharedPaths[name] ?? name),
        authorization_endpoint: `${entra.url}/${name}/oauth2/v2.0/authorize`,
        token_endpoint: `${entra.url}/${name}/oauth2/v2.0/token`,
        jwks_uri: `${entra.url}/${name}/discovery/v2.0/keys${appQuery(query)}`,
      })
    },
    '/[^/]+/discovery/v2.0/keys': (call) =>
      customKeys(call) ||
      answer({
        keys: [
          { ...keys.work.jwk, issuer: issuerOf(entra.keyTenant) },
          { ...keys.personal.jwk, issuer: issuerOf(personal) },
        ],
      }),
    '/[^/]+/oauth2/v2.0/authorize': (call) => entra.authorize(call),
    async '/[^/]+/oauth2/v2.0/token'(call) {
      const grant = entra.isOurApp(call) && entra.redeem(call)
      if (!grant) {
        const error_description = 'AADSTS50076: The user must sign in again.\r\nTrace ID: 1'
        return answer({ error: 'interaction_required', error_description, error_codes: [50076] }, 400)
      }
      return answer({
        access_token: entra.accessToken(grant),
        token_type: 'Bearer',
        expires_in: 4210,
        scope: grant.scope,
        id_token: await idToken({ nonce: grant.nonce, ...grant.person }),
        refresh_token: grant.scope.includes('offline_access') ? entra.refreshToken(grant) : undefined,
      })
    },
    '/v1.0/users': (call) =>
      entra.bearerOf(call)?.scope.includes('User.ReadBasic.All')
        ? answer({ value: [{ displayName: 'Mia Stone' }, { displayName: 'Noor Aziz' }] })
        : answer({ error: { code: 'InvalidAuthenticationToken' } }, 401),
  })
  return Object.assign(entra, {
    idToken,
    sign,
    keys,
    idTokenKey: keys.work,
    keyTenant: anyTenant,
    config: { type: 'entra', clientId, clientSecret, authority: entra.url, tenants: north },
  })
}
