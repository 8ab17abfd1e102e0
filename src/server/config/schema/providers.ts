import { z } from 'zod'
import { ldapKeys } from './ldap.js'
import { organizationId } from './organizations.js'
import { samlKeys } from './saml.js'
import {
  exactName,
  fileReference,
  flag,
  listOf,
  scopeName,
  secretText,
  text,
  webUrl,
  wholeNumber,
} from './values.js'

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
  /** The rule is for members of the guild with this id. Write Discord's ids in quotes. */
  guild: discordId,
  /**
   * The member must have the Discord role with this id. Without it, the rule holds for each member who has passed
   * the guild's screening.
   */
  role: discordId.optional(),
  /** The member gets these roles here. */
  grants: z.array(exactName).min(1),
})

const groupRoleSchema = z.strictObject({
  /**
   * The rule is for members of this group. A SAML group must match exactly, and an LDAP group is named by its
   * whole distinguished name.
   */
  group: exactName,
  /** The member gets these roles here, which cannot be `postern.admin` or `postern.support`. */
  grants: z.array(exactName).min(1),
})

export const providerSchema = z.strictObject({
  /** Says what kind of provider this is, and so which other keys it takes. */
  type: z.enum(Object.keys(providerTypes) as ProviderType[]),
  /**
   * Tokens have this name in `idp`, and URLs and clients use it too. The default is the type. Logins are stored
   * under the name, so never change it or give it to another provider.
   */
  name: text
    .regex(/^[A-Za-z][\w-]{0,63}$/, 'expected letters, digits, "_" and "-", a letter first')
    .optional(),
  /**
   * The provider's button shows this text. The default is the type's brand, or else the name. A directory has no
   * button.
   */
  label: text.optional(),
  /** The provider gave this server this client id. For Apple it is the Services ID. */
  clientId: text.optional(),
  /** The provider gave this server this secret. */
  clientSecret: secretText.optional(),
  /** Each sign-in asks the provider for these scopes, beside the type's own. */
  scopes: listOf(scopeName),
  /** Each authorize request to the provider also has these parameters. */
  authorizationParams: z.record(text, text).default({}),
  /**
   * Maps a claim here to its source: a field or a dotted path in the provider's profile, or a SAML or LDAP
   * attribute. Roles, `sub`, `email` and `email_verified` cannot be mapped. `name`, `given_name`, `family_name` and
   * `picture` need no mapping. A directory gives the first three from `displayName` or `cn`, `givenName` and `sn`.
   * An attribute with several values becomes a list.
   */
  claims: z.record(text, text).default({}),
  /**
   * Says whether a new login gets an account. By default it does only if `accounts.registration` is `open`, or for an
   * organization's provider unless that is `closed`. A directory's users always get one. Neither
   * `accounts.requireConfirmedEmail` nor a required field of `accounts.fields` holds such a sign-in up.
   */
  registration: z.enum(['open', 'closed']).optional(),
  /**
   * Takes the provider's email addresses as verified, whatever it says. Set it only if users cannot choose their
   * own address there.
   */
  trustEmail: flag.default(false),
  /** Asks the provider for a refresh token, or Facebook for a 60-day token. */
  offlineAccess: flag.default(false),
  /** Set this to `false` for a provider that refuses PKCE. */
  usePkce: flag.default(true),
  /** Each call to the provider, or each connection to a directory, may take this many seconds. */
  timeout: wholeNumber(1, 60).default(10),

  // The keys below are type-specific, as are `clientId` and `clientSecret`. `types` says which type takes which.
  /**
   * This is the provider's issuer, where its discovery document is found. For `entra` it is the host of a
   * national cloud. Only `oidc` has no default.
   */
  authority: webUrl.optional(),
  /** Gives the URLs of an `oauth` provider, or replaces those of GitHub, Facebook or Discord. */
  endpoints: z
    .strictObject({
      /** The browser signs in at this URL. */
      authorization: webUrl.optional(),
      /** The server trades the code for tokens at this URL. */
      token: webUrl.optional(),
      /** The server reads the user's profile from this URL. */
      userinfo: webUrl.optional(),
      /** The provider's API is below this URL. */
      api: webUrl.optional(),
      /** Facebook publishes the keys of its ID tokens at this URL. */
      keys: webUrl.optional(),
    })
    .optional(),
  /**
   * Says how the secret is sent to the provider. By default its discovery document decides, and otherwise the
   * secret goes in the body.
   */
  clientAuthentication: z.enum(['client_secret_basic', 'client_secret_post']).optional(),
  /** Your mobile apps have these client ids at the provider, so their ID tokens can be exchanged here. */
  nativeClientIds: z.array(text).optional(),
  /** Only accounts of these Google Workspace domains may sign in. By default any Google account may. */
  hostedDomains: z.array(text).min(1).optional(),
  /**
   * Says who may sign in at Entra ID: a tenant's id, a list of ids, `organizations`, `consumers` or `common`. A
   * tenant's guests can sign in only if this is its single id.
   */
  tenants: z.union([text, z.array(text)], 'expected a tenant, or a list of them').optional(),
  /**
   * Set this if the Entra ID app signs with a key of its own, as it may for claims mapping. The server then asks for
   * the discovery document with `appid`. `tenants` must be one id, because that tenant holds the private key.
   */
  customSigningKey: flag.optional(),
  /** The server calls this version of Facebook's Graph API. The default is `v23.0`. */
  apiVersion: text.regex(/^v\d+\.\d+$/, 'expected a version such as v23.0').optional(),
  /**
   * These rules give roles here to the members of Discord guilds. No rule can grant `postern.admin` or
   * `postern.support`. If Discord is down, the sign-in fails and the user's roles stay as they were.
   */
  guildRoles: z.array(guildRoleSchema).optional(),
  /** This field or dotted path of the `userinfo` response identifies a person for ever. The default is `id`. */
  subjectField: text.optional(),
  /** This is the id of your Apple developer team. */
  teamId: text.optional(),
  /** This is the id of your key for Sign in with Apple. */
  keyId: text.optional(),
  /** This is that key, in PEM. */
  privateKey: z.union([z.string().min(1), fileReference], 'expected PEM text, or { file }').optional(),
  /**
   * These rules give roles here to the members of the provider's groups. An `oidc` provider takes them only with
   * `organization`.
   */
  groupRoles: z.array(groupRoleSchema).optional(),
  /**
   * Makes the provider the single sign-on connection of the organization with this id. `groupRoles` then grants
   * that organization's roles, and `claims`, `trustEmail`, `offlineAccess` and `nativeClientIds` are refused. An
   * `oidc` connection reads `preferred_username`, `email`, `name`, `given_name`, `family_name` and `groups` by
   * default, and ignores an address with `email_verified: false`.
   */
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
