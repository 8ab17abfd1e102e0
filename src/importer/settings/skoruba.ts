import { secretSchema } from '../../server/config/schema/secret.js'
import { hashed } from '../../server/features/admin/operations/secrets.js'
import type { Tell } from '../core/findings.js'
import { childOf, childrenOf, type Setting } from './tree.js'

/** Transforms an entry of a Skoruba seed file as Skoruba's seeding does, which gives it IdentityServer4's shape. */
export function applySeeding(entry: Setting, tell: Tell): void {
  for (const list of ['ClientSecrets', 'ApiSecrets']) {
    for (const secret of childrenOf(childOf(entry, list))) hashPlainSecret(secret, tell)
  }

  const claims = childOf(entry, 'ClientClaims')
  if (!claims) return
  const replaced = childOf(entry, 'Claims')
  if (replaced?.children.size)
    tell('dropped', replaced.place, 'Claims: Skoruba puts ClientClaims in its place')
  entry.children.delete('clientclaims')
  entry.children.set('claims', { ...claims, key: 'Claims' })
}

function hashPlainSecret(secret: Setting, tell: Tell): void {
  const value = childOf(secret, 'Value')
  const type = childOf(secret, 'Type')?.text?.trim() || 'SharedSecret'
  if (!value?.text || type.toLowerCase() !== 'sharedsecret') return

  if (secretSchema.safeParse({ hash: value.text }).success) {
    const message =
      'this secret looks like a hash, but below IdentityServerData it is plain text, and was read so'
    tell('note', value.place, message)
  }
  value.text = hashed({ secret: value.text }).hash
}
