import { grantsWhere } from '../../../../config/schema/grant-types.js'
import { signingAlgorithms } from '../../../../config/schema/values.js'
import type { DefinitionKind } from '../../../../store/engine/tables.js'
import { type FieldGroup, field } from './fields.js'

const { text, number, lines, json, flag, select, choices } = field

/** The scopes and roles that a form offers as options. */
export interface FormOptions {
  readonly scopes: readonly string[]
  readonly apiScopes: readonly string[]
  readonly roles: readonly string[]
}

// Refresh tokens have a switch of their own.
const grantTypes = grantsWhere(({ name }) => name !== 'refresh_token')

const properties = json('properties', 'Properties', 'Notes for hooks, as JSON: { "team": "payments" }')
const userClaims = lines('userClaims', 'User claims', 'The claim types that it adds to tokens, one a line.')
const algorithms = (name: string, label: string) =>
  choices(name, label, "With none chosen, the server's own.", { options: signingAlgorithms })

export const allowedScopes = (options: readonly string[]) =>
  choices('allowedScopes', 'Allowed scopes', undefined, { options, notOffered: 'not defined' })

const client = ({ scopes }: FormOptions): FieldGroup[] => [
  {
    title: 'Basics',
    fields: [
      text('clientName', 'Name', 'Shown at sign-in and consent.'),
      text('description', 'Description'),
      text('clientUri', 'Home page'),
      text('initiateLoginUri', 'Sign-in URL', 'Starts a sign-in in the app, after a mailed link.'),
      text('logoUri', 'Logo URL'),
    ],
  },
  {
    title: 'Access',
    fields: [
      choices('allowedGrantTypes', 'Grant types', undefined, {
        options: grantTypes,
        other: 'Another grant type',
      }),
      allowedScopes(scopes),
      flag('requireClientSecret', 'Require a secret', 'Off for apps that cannot keep one.'),
      flag('allowOfflineAccess', 'Allow refresh tokens', 'It may ask for offline_access.'),
    ],
  },
  {
    title: 'Addresses',
    fields: [
      lines('redirectUris', 'Redirect URIs', 'One a line. They must match exactly.'),
      lines('postLogoutRedirectUris', 'Redirect URIs after sign-out', 'One a line.'),
      lines('allowedCorsOrigins', 'CORS origins', 'Sites whose scripts may call the server, one a line.'),
    ],
  },
  {
    title: 'Sign-in',
    folded: true,
    fields: [
      flag('enableLocalLogin', 'Allow passwords and passkeys'),
      flag('requireSecondFactor', 'Require a second factor'),
      // A box would store `false` in every client, and an older node refuses a client with a key that it lacks.
      select('strictAcrValues', 'If no requested acr can be met', undefined, {
        options: [
          ['', 'Ignore the unknown ones'],
          ['true', 'Refuse the request'],
        ],
      }),
      lines('identityProviderRestrictions', 'Only these providers', 'One a line. Empty allows all.'),
      number('userSsoLifetime', 'Oldest sign-in accepted', 'In seconds. Empty accepts any.'),
      number('authorizationCodeLifetime', 'Authorization code lifetime', 'In seconds.'),
      number('deviceCodeLifetime', 'Device code lifetime', 'In seconds.'),
      select('userCodeType', 'Device user codes', undefined, { options: ['numeric', 'letters'] }),
    ],
  },
  {
    title: 'Organizations',
    folded: true,
    fields: [
      select('organization', 'Its users sign in for an organization', undefined, {
        options: [
          ['', 'Never'],
          ['optional', 'If the app names one'],
          ['required', 'Always'],
        ],
        sameAsEmpty: 'none',
      }),
      text('organizationId', 'Owned by', "An organization's id, which the client's own tokens then carry."),
    ],
  },
  {
    title: 'Consent',
    folded: true,
    fields: [
      flag('requireConsent', 'Ask users for consent'),
      flag('allowRememberConsent', 'Let users have it remembered'),
      number('consentLifetime', 'Consent lifetime', 'In seconds. Empty means until it is withdrawn.'),
    ],
  },
  {
    title: 'Access and id tokens',
    folded: true,
    fields: [
      select('accessTokenType', 'Access token type', undefined, { options: ['jwt', 'reference'] }),
      number('accessTokenLifetime', 'Access token lifetime', 'In seconds.'),
      number('identityTokenLifetime', 'Id token lifetime', 'In seconds.'),
      text('clientClaimsPrefix', 'Prefix of client claims', undefined, { mayBeEmpty: true }),
      json('claims', 'Client claims', 'As JSON: { "tier": "gold" }'),
      algorithms('allowedIdentityTokenSigningAlgorithms', 'Id token algorithms'),
      flag('alwaysSendClientClaims', "Put client claims in users' tokens too"),
      flag('alwaysIncludeUserClaimsInIdToken', 'Put user claims in the id token'),
    ],
  },
  {
    title: 'Refresh tokens',
    folded: true,
    fields: [
      select('refreshTokenUsage', 'Use', undefined, {
        options: [
          ['oneTimeOnly', 'Once, then replaced'],
          ['reUse', 'Many times'],
        ],
      }),
      select('refreshTokenExpiration', 'Expiry', undefined, { options: ['absolute', 'sliding'] }),
      number('absoluteRefreshTokenLifetime', 'Absolute lifetime', 'In seconds.'),
      number('slidingRefreshTokenLifetime', 'Sliding lifetime', 'In seconds.'),
      number(
        'refreshTokenGrace',
        'Grace for a retry',
        'Seconds in which a second use is not taken for theft.',
      ),
      flag('updateAccessTokenClaimsOnRefresh', 'Read claims afresh at each refresh', 'Roles always are.'),
    ],
  },
  {
    title: 'Sign-out',
    folded: true,
    fields: [
      text('backChannelLogoutUri', 'Back-channel URI'),
      text('frontChannelLogoutUri', 'Front-channel URI'),
      flag('backChannelLogoutSessionRequired', "Send the session's id by the back channel"),
      flag('frontChannelLogoutSessionRequired', "Send the session's id by the front channel"),
    ],
  },
  {
    title: 'Protections',
    folded: true,
    fields: [
      select(
        'securityProfile',
        'Security profile',
        'Choosing one revokes what the client holds, and tightens the settings that are at their defaults. ' +
          'TLS 1.2 then needs ECDHE and AES-GCM, for every caller. Going back to none changes no other setting.',
        {
          options: [
            ['', 'None'],
            ['fapi2', 'FAPI 2.0'],
          ],
          wide: true,
        },
      ),
      flag('requirePkce', 'Require PKCE'),
      flag('requireDPoP', 'Require DPoP', 'Tokens work only with a proof of the key.'),
      flag('requirePushedAuthorization', 'Require pushed authorization requests'),
      flag('requireRequestObject', 'Require signed request objects'),
      flag('certificateBoundAccessTokens', 'Bind tokens to the client certificate'),
      flag('allowPlainTextPkce', 'Allow plain PKCE', 'Weaker. Only for apps that cannot hash.'),
      flag(
        'allowAccessTokensViaBrowser',
        'Allow access tokens in redirects',
        'Weaker. For implicit and hybrid.',
      ),
    ],
  },
  {
    title: 'Acting for users',
    folded: true,
    fields: [
      lines('tokenExchangeAudiences', 'Token exchange audiences', 'One a line.'),
      lines('allowedProviderTokens', 'Providers whose tokens it may read', 'One a line.'),
      lines('allowedProviderExchange', 'Providers whose tokens it may exchange', 'One a line.'),
      json(
        'handoff',
        'Hand-off',
        'As JSON: { "targets": [{ "clientId": "shop", "url": "https://shop.example/" }] }',
      ),
    ],
  },
  { title: 'Notes', folded: true, fields: [properties] },
]

const described = [text('displayName', 'Display name'), text('description', 'Description')]
const offered = [flag('enabled', 'Enabled'), flag('showInDiscoveryDocument', 'Listed in discovery')]
const parameterized = flag('parameterized', 'Takes a value after a colon, as in transaction:123')
const atConsent = {
  title: 'At consent',
  fields: [flag('required', 'Users cannot leave it out'), flag('emphasize', 'Stress it as sensitive')],
}

/** The inputs for each kind of entry, except its name and its secrets, which have forms of their own. */
export const groupsOf: Record<DefinitionKind, (options: FormOptions) => FieldGroup[]> = {
  clients: client,
  identityResources: () => [
    { title: 'Basics', fields: [...described, ...offered, userClaims, properties] },
    atConsent,
  ],
  apiScopes: () => [
    { title: 'Basics', fields: [...described, ...offered, parameterized, userClaims, properties] },
    {
      title: 'For services',
      fields: [lines('roles', 'Roles', "What a client's own token gains with this scope, one a line.")],
    },
    atConsent,
  ],
  apiResources: ({ apiScopes }) => [
    { title: 'Basics', fields: [...described, ...offered, userClaims, properties] },
    {
      title: 'Tokens',
      fields: [
        choices('scopes', 'Scopes', 'A token with one of these has this API as an audience.', {
          options: apiScopes,
        }),
        algorithms('allowedAccessTokenSigningAlgorithms', 'Access token algorithms'),
      ],
    },
  ],
  roles: ({ roles }) => [
    {
      title: 'Basics',
      fields: [
        json('claims', 'Claims', 'As JSON: { "permission": ["documents.edit"] }'),
        flag('requireSecondFactor', 'Its holders need a second factor'),
        choices('includes', 'Included roles', undefined, { options: roles, other: 'Another role' }),
      ],
    },
  ],
}

export const nameField = (kind: DefinitionKind) =>
  kind === 'clients'
    ? text('clientId', 'Client id', 'It cannot be changed later.', { required: true })
    : text('name', 'Name', 'It cannot be changed later.', { required: true })

export const secretFields = [
  select('form', 'Kind', undefined, {
    options: [
      ['generated', 'A new random secret'],
      ['hash', "A secret's SHA-256 or SHA-512 hash, in base64"],
      ['jwk', 'A public key, as a JWK'],
      ['certificate', 'A certificate that signs assertions, as PEM'],
      ['thumbprint', "A client certificate's thumbprint"],
      ['subjectName', "A client certificate's subject name"],
    ],
  }),
  text('description', 'Description'),
  field.area('value', 'Value', 'Leave it empty for a random secret.'),
  text('expiration', 'Expires', 'A date such as 2030-06-01. Empty means never.'),
]

export const overlapField = select('overlap', 'The old one still works for', undefined, {
  options: [
    ['0', 'No time at all'],
    ['3600', 'An hour'],
    ['86400', 'A day'],
    ['604800', 'A week'],
    ['2592000', '30 days'],
  ],
})
