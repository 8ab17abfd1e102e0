import { text } from './values.js'

export interface GrantDescriptor {
  /** The name in `allowedGrantTypes`. The grant's handler is the file of this name in `oauth/grants/types`. */
  readonly name: string
  /** The `grant_type` at the token endpoint, if it differs from the name. */
  readonly urn?: string
  /** The sign-in requirements apply to every grant that has a user. */
  readonly hasUser: boolean
  /** Whether a client without a secret may use it. */
  readonly allowsPublic: boolean
  /** Whether it begins at the authorize endpoint, and so needs a redirect URI. */
  readonly redirects?: boolean
  /** Set if the grant never uses the token endpoint, and so has no handler. */
  readonly authorizeOnly?: boolean
  /** The warning that `postern doctor` gives for a client that may use this grant. */
  readonly risk?: string
}

// RFC 9700 §2.4 and §2.1.2 describe these risks.
const seesPasswords = "It handles users' passwords, and cannot ask for a second factor."
const leaksTokens = 'It gets tokens through the browser, where they leak.'

const ietf = 'urn:ietf:params:oauth:grant-type'

const descriptors = [
  { name: 'authorization_code', hasUser: true, allowsPublic: true, redirects: true },
  { name: 'client_credentials', hasUser: false, allowsPublic: false },
  { name: 'refresh_token', hasUser: true, allowsPublic: true },
  { name: 'password', hasUser: true, allowsPublic: true, risk: seesPasswords },
  { name: 'device_code', urn: `${ietf}:device_code`, hasUser: true, allowsPublic: true },
  { name: 'token_exchange', urn: `${ietf}:token-exchange`, hasUser: true, allowsPublic: false },
  {
    name: 'implicit',
    hasUser: true,
    allowsPublic: true,
    redirects: true,
    authorizeOnly: true,
    risk: leaksTokens,
  },
  { name: 'hybrid', hasUser: true, allowsPublic: true, redirects: true, authorizeOnly: true },
] as const satisfies readonly GrantDescriptor[]

export type GrantName = (typeof descriptors)[number]['name']

/** The one list of built-in grants. Discovery, the config, the console, the importer and `doctor` read it. */
export const builtInGrants: readonly (GrantDescriptor & { readonly name: GrantName })[] = descriptors

export const grantsWhere = (keep: (grant: GrantDescriptor) => boolean | undefined): string[] =>
  builtInGrants.filter(keep).map(({ name }) => name)

export const redirectGrants = grantsWhere(({ redirects }) => redirects)
export const confidentialGrants = grantsWhere(({ allowsPublic }) => !allowsPublic)
export const grantsWithoutUser = grantsWhere(({ hasUser }) => !hasUser)

const builtInNamed = (given: string) => builtInGrants.find(({ name, urn }) => given === name || given === urn)

/** A built-in grant that has a URN is stored under its short name. */
export const grantType = text
  .regex(/^\S*$/, 'must not hold spaces')
  .transform((given): string => builtInNamed(given)?.name ?? given)

export const isExtensionGrant = (name: string): boolean => !builtInNamed(name)

interface ClientGrants {
  readonly selfRegistered?: object | undefined
  readonly requireClientSecret?: boolean | undefined
  readonly allowedGrantTypes?: readonly (string | undefined)[] | undefined
}

/** A public client cannot keep a secret, so anyone can send requests in its name. */
export const isPublic = ({ requireClientSecret, allowedGrantTypes }: ClientGrants): boolean =>
  requireClientSecret === false || allowedGrantTypes?.every((type) => type === 'implicit') === true

/** Whether the client may follow the revocation feed, which tells it of its own grants, sessions and users. */
export const mayFollowFeed = (client: ClientGrants): boolean =>
  !isPublic(client) &&
  !client.selfRegistered &&
  (client.allowedGrantTypes ?? []).some((name) => !grantsWithoutUser.includes(name ?? ''))

/** Whether the client may get tokens of its own, which have no user. */
export const actsAsItself = ({ allowedGrantTypes = [] }: ClientGrants): boolean =>
  grantsWithoutUser.some((name) => allowedGrantTypes.includes(name))
