import type { RedirectSource } from '../../sources/source.js'
import type { Mapping } from './mapping.js'
import type { MetadataUrl } from './metadata-url.js'
import type { KeyPair } from './own-keys.js'

/** Describes one identity provider, from the config or from an organization's connection. */
export interface SamlSettings
  extends Pick<RedirectSource, 'id' | 'name' | 'label' | 'registration'>,
    Mapping {
  readonly metadata: { readonly xml: string } | MetadataUrl
  /** Our entity ID. The default is the URL of our metadata. */
  readonly entityId?: string | undefined
  readonly nameIdFormat?: string | undefined
  readonly requireEncryption?: boolean | undefined
  readonly providerInitiated?: boolean | string | undefined
  readonly trustEmail?: boolean | undefined
  readonly groupRoles?: readonly { readonly group: string; readonly grants: readonly string[] }[] | undefined
  /** Without these, keys are made at first need and kept in the database. `store.saml.remove(id)` deletes them. */
  readonly signingKey?: KeyPair | undefined
  readonly encryptionKey?: KeyPair | undefined
}
