import { secretSchema } from '../../server/config/schema/secret.js'
import { hashed } from '../../server/features/admin/operations/secrets.js'
import type { Report } from '../core/findings.js'
import { childOf, childrenOf, type Setting } from './tree.js'

/** Transforms an entry of a Skoruba seed file as Skoruba's seeding does, which gives it IdentityServer4's shape. */
export function applySeeding(entry: Setting, report: Report): void {
  for (const list of ['ClientSecrets', 'ApiSecrets']) {
    for (const secret of childrenOf(childOf(entry, list))) hashPlainSecret(secret, report)
  }

  const claims = childOf(entry, 'ClientClaims')
  if (!claims) return
  const replaced = childOf(entry, 'Claims')
  if (replaced?.children.size)
    report('dropped', replaced.place, 'Claims: Skoruba puts ClientClaims in its place')
  entry.children.delete('clientclaims')
  entry.children.set('claims', { ...claims, key: 'Claims' })
}

function hashPlainSecret(secret: Setting, report: Report): void {
  const value = childOf(secret, 'Value')
  const type = childOf(secret, 'Type')?.text?.trim() || 'SharedSecret'
  if (!value?.text || type.toLowerCase() !== 'sharedsecret') return

  if (secretSchema.safeParse({ hash: value.text }).success) {
    const message =
      'this secret looks like a hash, but below IdentityServerData it is plain text, and was read so'
    report('note', value.place, message)
  }
  value.text = hashed({ secret: value.text }).hash
}
