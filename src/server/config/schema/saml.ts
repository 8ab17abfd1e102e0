import { resolve } from 'node:path'
import { z } from 'zod'
import { flag, text, webUrl } from './values.js'

/** The name of the attribute that holds each fact about a user. */
const attributes = z.strictObject({
  id: text.optional(),
  username: text.optional(),
  email: text.optional(),
  name: text.optional(),
  givenName: text.optional(),
  familyName: text.optional(),
  groups: text.optional(),
})

export type SamlAttributes = z.output<typeof attributes>

const keyFiles = z.strictObject({ cert: text, key: text })

export type KeyFiles = z.output<typeof keyFiles>

/** The keys that a provider of the type `saml` adds. */
export const samlKeys = {
  metadata: text.optional(),
  entityId: text.max(1024).optional(),
  nameIdFormat: text
    .regex(/^urn:\S+$/, 'expected a URN such as urn:oasis:names:tc:SAML:2.0:nameid-format:persistent')
    .optional(),
  attributes: attributes.optional(),
  requireEncryption: flag.optional(),
  providerInitiated: z.union([flag, webUrl], 'expected true, false or the URL of an app').optional(),
  signingKey: keyFiles.optional(),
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
