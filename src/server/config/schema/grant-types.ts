import { text } from './values.js'

export const deviceCodeUrn = 'urn:ietf:params:oauth:grant-type:device_code'
export const tokenExchangeUrn = 'urn:ietf:params:oauth:grant-type:token-exchange'

const shortNames = new Map([
  [deviceCodeUrn, 'device_code'],
  [tokenExchangeUrn, 'token_exchange'],
])

const builtIn = [
  'authorization_code',
  'hybrid',
  'implicit',
  'client_credentials',
  'password',
  'refresh_token',
  ...shortNames.values(),
]

/** The two standard grants that are named by a URN go by their short names. */
export const grantType = text
  .regex(/^\S*$/, 'must not hold spaces')
  .transform((name) => shortNames.get(name) ?? name)

export const isExtensionGrant = (name: string): boolean => !builtIn.includes(shortNames.get(name) ?? name)
