import { z } from 'zod'
import { ldapKeys } from './ldap.js'
import { organizationId } from './organizations.js'
import { samlKeys } from './saml.js'
import { exactName, flag, listOf, scopeName, secretText, text, webUrl, wholeNumber } from './values.js'

interface ProviderTraits {
  /** The default text of its button. Without this, the button shows the provider's name. */
  readonly label?: string
  /** The type-specific keys that must be set. */
  readonly needs: readonly string[]
  /** The type-specific keys that may be set. */
  readonly takes: readonly string[]
  /** Set this if the provider cannot tell which app a token was issued to, so apps cannot exchange its tokens. */
  readonly noExchange?: true
  /** Set this if an OAuth provider sends the browser back with a POST (`response_mode=form_post`). */
  readonly postsAnswer?: true
}

const secret = ['clientSecret']
const confidential = ['clientId', ...secret]
const codeFlow = ['endpoints.authorization', 'endpoints.token']
const ownApi = [...codeFlow, 'endpoints.api']
const anyClient = [...secret, 'clientAuthentication']
const ldapNeeds = ['url', 'bindDn', 'bindPassword', 'baseDn'] as const

/** To add a type, add a line here and write `identity/providers/types/<type>.ts`, which is loaded by its name. */
const types = {
  google: { label: 'Google', needs: confidential, takes: ['authority', 'nativeClientIds', 'hostedDomains'] },
  entra: {
    label: 'Microsoft',
    needs: [...confidential, 'tenants'],
    takes: ['authority', 'nativeClientIds', 'customSigningKey'],
  },
  github: { label: 'GitHub', needs: confidential, takes: ownApi },
  facebook: { label: 'Facebook', needs: confidential, takes: [...ownApi, 'endpoints.keys', 'apiVersion'] },
  discord: { label: 'Discord', needs: confidential, takes: [...ownApi, 'guildRoles'] },
  apple: {
    label: 'Apple',
    needs: ['clientId', 'teamId', 'keyId', 'privateKey'],
    takes: ['authority', 'nativeClientIds'],
    postsAnswer: true,
  },
  oidc: {
    needs: ['clientId', 'authority'],
    takes: [...anyClient, 'nativeClientIds', 'organization', 'attributes', 'groupRoles'],
  },
  oauth: {
    needs: ['clientId', ...codeFlow, 'endpoints.userinfo'],
    takes: [...anyClient, 'subjectField'],
    noExchange: true,
  },
  saml: {
    needs: ['metadata'],
    takes: [...Object.keys(samlKeys), 'groupRoles', 'organization'],
    noExchange: true,
  },
  // A directory checks passwords, so its code is in `identity/ldap`.
  ldap: { needs: ldapNeeds, takes: [...Object.keys(ldapKeys), 'groupRoles'], noExchange: true },
} satisfies Record<string, ProviderTraits>

export type ProviderType = keyof typeof types

export const providerTypes: Readonly<Record<ProviderType, ProviderTraits>> = types

/** Discord's ids are text, because they have more digits than a number can hold. */
const discordId = z.string().regex(/^\d{1,20}$/, "expected one of Discord's ids, which are all digits")

const guildRoleSchema = z.strictObject({
  guild: discordId,
  role: discordId.optional(),
  grants: z.array(exactName).min(1),
})

const groupRoleSchema = z.strictObject({ group: exactName, grants: z.array(exactName).min(1) })

export const providerSchema = z.strictObject({
  type: z.enum(Object.keys(providerTypes) as ProviderType[]),
  name: text
    .regex(/^[A-Za-z][\w-]{0,63}$/, 'expected letters, digits, "_" and "-", a letter first')
    .optional(),
  label: text.optional(),
  clientId: text.optional(),
  clientSecret: secretText.optional(),
  scopes: listOf(scopeName),
  authorizationParams: z.record(text, text).default({}),
  claims: z.record(text, text).default({}),
  registration: z.enum(['open', 'closed']).optional(),
  trustEmail: flag.default(false),
  offlineAccess: flag.default(false),
  usePkce: flag.default(true),
  timeout: wholeNumber(1, 60).default(10),

  // The keys below are type-specific, as are `clientId` and `clientSecret`. `types` says which type takes which.
  authority: webUrl.optional(),
  endpoints: z
    .strictObject({
      authorization: webUrl.optional(),
      token: webUrl.optional(),
      userinfo: webUrl.optional(),
      api: webUrl.optional(),
      keys: webUrl.optional(),
    })
    .optional(),
  clientAuthentication: z.enum(['client_secret_basic', 'client_secret_post']).optional(),
  nativeClientIds: z.array(text).optional(),
  hostedDomains: z.array(text).min(1).optional(),
  tenants: z.union([text, z.array(text)], 'expected a tenant, or a list of them').optional(),
  customSigningKey: flag.optional(),
  apiVersion: text.regex(/^v\d+\.\d+$/, 'expected a version such as v23.0').optional(),
  guildRoles: z.array(guildRoleSchema).optional(),
  subjectField: text.optional(),
  teamId: text.optional(),
  keyId: text.optional(),
  privateKey: z
    .union([z.string().min(1), z.strictObject({ file: text })], 'expected PEM text, or { file }')
    .optional(),
  groupRoles: z.array(groupRoleSchema).optional(),
  organization: organizationId.optional(),
  ...samlKeys,
  ...ldapKeys,
})

export type ProviderSettings = z.output<typeof providerSchema>

/** A provider that speaks OAuth or OpenID Connect. The config's rules give a `clientId` to these, and to no others. */
export type OAuthProviderSettings = ProviderSettings & { readonly clientId: string }

export const isOAuthProvider = (provider: ProviderSettings): provider is OAuthProviderSettings =>
  provider.clientId !== undefined

export type LdapSettings = ProviderSettings & Readonly<Record<(typeof ldapNeeds)[number], string>>

export const isLdap = (provider: ProviderSettings): provider is LdapSettings => provider.type === 'ldap'

/** Lists every role of this server that a provider's rules can grant. An organization's provider grants none. */
export const grantableRolesOf = ({
  guildRoles = [],
  groupRoles = [],
  organization,
}: ProviderSettings): string[] =>
  organization ? [] : [...guildRoles, ...groupRoles].flatMap(({ grants }) => grants)
