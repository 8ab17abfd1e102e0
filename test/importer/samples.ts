import { hash } from 'node:crypto'

export const hashOf = (secret, algorithm = 'sha256') => hash(algorithm, secret, 'base64')

export const machine = (more = {}) => ({
  ClientId: 'till',
  ClientSecrets: [{ Value: hashOf('till-secret') }],
  AllowedGrantTypes: ['client_credentials'],
  ...more,
})

export const browserApp = (more = {}) => ({
  ClientId: 'shop',
  RequireClientSecret: false,
  AllowedGrantTypes: ['authorization_code'],
  RedirectUris: ['https://shop.example/callback'],
  ...more,
})

export const version4 = {
  IdentityResources: [
    { Name: 'branch', DisplayName: 'Filiale – Köln', Required: true, UserClaims: ['branch'] },
  ],
  ApiScopes: [{ Name: 'stock.read' }, { Name: 'stock.write', Emphasize: true }],
  ApiResources: [
    { Name: 'stock', Scopes: ['stock.read', 'stock.write'], ApiSecrets: [{ Value: hashOf('api') }] },
  ],
  Clients: [
    machine({
      ClientName: 'Kasse für 5 €',
      ClientSecrets: [{ Value: hashOf('till-secret'), Expiration: '2031-03-15T10:00:00Z' }],
      AllowedScopes: ['stock.read'],
      AccessTokenLifetime: 7200,
      AccessTokenType: 1,
      Claims: [{ Type: 'floor', Value: '2' }],
    }),
    browserApp({ AllowedScopes: ['openid', 'branch'], AllowOfflineAccess: true }),
  ],
}

export const version3 = {
  ApiResources: [
    {
      Name: 'stock',
      UserClaims: ['role'],
      Scopes: [{ Name: 'stock.read', DisplayName: 'Bestände', Required: true, UserClaims: ['branch'] }],
    },
  ],
  Clients: [browserApp({ AllowedScopes: ['stock.read'] })],
}

export const apiAuthorization = {
  IdentityServer: {
    Clients: {
      'Bakery.Web': { Profile: 'IdentityServerSPA' },
      Counter: {
        Profile: 'SPA',
        RedirectUri: 'https://counter.example/in',
        LogoutUri: 'https://counter.example/out',
      },
      Van: { Profile: 'NativeApp' },
    },
    Resources: { Ovens: { Profile: 'API', Scopes: 'ovens.read\tovens.heat' }, Flour: { Profile: 'API' } },
    Identity: { Scopes: 'openid email' },
  },
}

export const skoruba = {
  IdentityServerData: {
    ApiScopes: [{ Name: 'stock' }],
    ApiResources: [{ Name: 'stock', Scopes: ['stock'], ApiSecrets: [{ Value: 'api secret' }] }],
    Clients: [
      machine({ ClientSecrets: [{ Value: 'plain $$ é' }], ClientClaims: [{ Type: 'floor', Value: '2' }] }),
    ],
  },
  IdentityData: {
    Roles: [{ Name: 'Baker', Claims: [{ Type: 'permission', Value: 'ovens.heat' }] }],
    Users: [
      {
        Username: 'zoë',
        Password: 'Br€zel $$ 1',
        Email: 'zoe@bakery.example',
        Roles: ['Baker'],
        Claims: [{ Type: 'name', Value: 'Zoë' }],
      },
    ],
  },
}

export const testUsers = {
  TestUsers: [
    {
      SubjectId: '4711',
      Username: 'ida',
      Password: 'rye',
      IsActive: false,
      ProviderName: 'Google',
      ProviderSubjectId: '108000000000000000001',
      Claims: [
        { Type: 'email', Value: 'ida@bakery.example' },
        { Type: 'email_verified', Value: 'true', ValueType: 'http://www.w3.org/2001/XMLSchema#boolean' },
        { Type: 'address', Value: '{ "locality": "Ulm" }', ValueType: 'json' },
        { Type: 'role', Value: 'Baker' },
        { Type: 'team', Value: 'early' },
        { Type: 'team', Value: 'late' },
      ],
    },
  ],
}
