import { answer, clientId, clientSecret, publicKey, signIdToken, startStandIn } from './stand-in.js'

export const north = '11111111-1111-4111-8111-111111111111'
export const south = '22222222-2222-4222-8222-222222222222'
export const personal = '9188040d-6c67-4c5b-b112-36a304b66dad'

export async function startEntra(clock) {
  const mia = {
    tid: north,
    oid: 'aaaaaaaa-0000-4000-8000-000000000001',
    sub: 'differs-for-each-app',
    name: 'Mia Stone',
    preferred_username: 'mia@north.example',
    email: 'mia@north.example',
  }
  const issuerOf = (tenant) => `${entra.url}/${tenant}/v2.0`
  const idToken = (claims = {}) => {
    const person = { ...entra.person, ...claims }
    return signIdToken(clock, { ver: '2.0', iss: issuerOf(person.tid), ...person })
  }

  const entra = await startStandIn(mia, {
    '/[^/]+/v2.0/.well-known/openid-configuration'({ path }) {
      const [, tenant] = path.split('/')
      const named = { common: '{tenantid}', organizations: '{tenantid}', consumers: personal }[tenant]
      return answer({
        issuer: issuerOf(named ?? tenant),
        authorization_endpoint: `${entra.url}/${tenant}/oauth2/v2.0/authorize`,
        token_endpoint: `${entra.url}/${tenant}/oauth2/v2.0/token`,
        jwks_uri: `${entra.url}/${tenant}/discovery/v2.0/keys`,
      })
    },
    '/[^/]+/discovery/v2.0/keys': () =>
      answer({ keys: [{ ...publicKey, issuer: issuerOf(entra.keyTenant) }] }),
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
    keyTenant: '{tenantid}',
    config: { type: 'entra', clientId, clientSecret, authority: entra.url, tenants: north },
  })
}
