import { resolve } from 'node:path'
import { z } from 'zod'
import { flag, text, webUrl } from './values.js'

/** The name of the attribute that holds each fact about a user. */
const attributes = z.strictObject({
  /**
   * This attribute finds the account, so it must never change or be reused. The default is the `objectidentifier`
   * claim of Entra ID, then `subject-id` or `pairwise-id`, then a NameID that is not transient.
   */
  id: text.optional(),
  /**
   * This attribute holds the username. The default is the `upn` or `name` claim of Entra ID and AD FS, `username`
   * or `uid`, then a NameID that is neither persistent nor transient.
   */
  username: text.optional(),
  /**
   * This attribute holds the email address. The default is the `emailaddress` claim, `email`, `emailAddress` or
   * `mail`, then such a NameID if it has an `@`.
   */
  email: text.optional(),
  /**
   * This attribute holds the full name. The default is the `displayname` claim, `displayName` or `name`, then the
   * given name and the family name.
   */
  name: text.optional(),
  /**
   * This attribute holds the given name. The default is the `givenname` claim, `firstName`, `first_name` or
   * `givenName`.
   */
  givenName: text.optional(),
  /**
   * This attribute holds the family name. The default is the `surname` claim, `lastName`, `last_name`, `surname`
   * or `sn`.
   */
  familyName: text.optional(),
  /**
   * This attribute lists the user's groups. The default is the `groups` or `Group` claim, `groups` or `memberOf`.
   */
  groups: text.optional(),
})

export type SamlAttributes = z.output<typeof attributes>

const keyFiles = z.strictObject({
  /** This PEM file holds the certificate. */
  cert: text,
  /** This PEM file holds the private key. */
  key: text,
})

export type KeyFiles = z.output<typeof keyFiles>

/** The keys that a provider of the type `saml` adds. */
export const samlKeys = {
  /**
   * The SAML provider's metadata is read from this file at start-up, or from this URL at the first sign-in and
   * about hourly after that. A URL is read sooner if its `cacheDuration` says so or a signature fits no
   * certificate, but at most once a minute. Redirects are not followed.
   */
  metadata: text.optional(),
  /** The SAML provider knows this server by this name. The default is `{issuer}/saml/{name}/metadata`. */
  entityId: text.max(1024).optional(),
  /** Requests ask for the NameID format with this URN. By default the provider chooses. */
  nameIdFormat: text
    .regex(/^urn:\S+$/, 'expected a URN such as urn:oasis:names:tc:SAML:2.0:nameid-format:persistent')
    .optional(),
  /**
   * Gives the exact name of the SAML attribute, or `NameID`, for each fact about a user. The defaults match in any
   * letter case, and include the usual `urn:oid:` names. For an organization's `oidc` provider it names claims, and
   * has no `id`.
   *
   * Entra ID and AD FS name their claims by URI. `upn`, `name`, `emailaddress`, `givenname` and `surname` follow
   * `http://schemas.xmlsoap.org/ws/2005/05/identity/claims/`. `objectidentifier` and `displayname` follow
   * `http://schemas.microsoft.com/identity/claims/`. The groups are in
   * `http://schemas.microsoft.com/ws/2008/06/identity/claims/groups` or `http://schemas.xmlsoap.org/claims/Group`.
   */
  attributes: attributes.optional(),
  /** Refuses a SAML assertion that is not encrypted. */
  requireEncryption: flag.optional(),
  /**
   * Says what a SAML response does that nobody asked for, as from a tile in the provider's portal. By default it
   * shows a button that starts a sign-in. `true` starts one at once, and a URL sends the browser to that app. With
   * `true`, the user ends at `RelayState` if that is a path on this server. An app should sign in with
   * `acr_values=idp:{name}`.
   */
  providerInitiated: z.union([flag, webUrl], 'expected true, false or the URL of an app').optional(),
  /**
   * This key signs SAML requests. By default the server makes one with a certificate for 20 years, and keeps it in
   * the database.
   */
  signingKey: keyFiles.optional(),
  /**
   * The provider encrypts assertions for this key. By default the server makes one, and keeps it in the database.
   */
  encryptionKey: keyFiles.optional(),
}

export const isMetadataUrl = (metadata: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(metadata)

type WithFiles = {
  readonly metadata?: string
  readonly signingKey?: KeyFiles
  readonly encryptionKey?: KeyFiles
}

export function withAbsoluteSamlFiles<Provider extends WithFiles>(
  provider: Provider,
  folder: string,
): Provider {
  const { metadata, signingKey, encryptionKey } = provider
  const absolute = ({ cert, key }: KeyFiles) => ({ cert: resolve(folder, cert), key: resolve(folder, key) })
  return {
    ...provider,
    ...(metadata && !isMetadataUrl(metadata) && { metadata: resolve(folder, metadata) }),
    ...(signingKey && { signingKey: absolute(signingKey) }),
    ...(encryptionKey && { encryptionKey: absolute(encryptionKey) }),
  }
}
