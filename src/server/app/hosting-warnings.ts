import type { Settings } from '../config/schema/settings.js'
import { createLog } from '../core/log.js'
import { keyFileOf } from '../platform/keys/master-key.js'

/** Says what a server that has only the two variables that it needs will soon miss on a hosting platform. */
export function warnAboutHosting(settings: Settings): void {
  const { issuer, tls, trustProxy } = settings
  const log = createLog(settings.log)
  if (/^https:/i.test(issuer) && !tls && trustProxy.length === 0)
    log.warn("all users have the proxy's IP address, and are throttled as one: set POSTERN_TRUST_PROXY")
  const keyFile = keyFileOf(settings)
  if (keyFile) {
    log.warn(
      { keyFile },
      'the master key is in a file beside the database: unless that disk is kept, both are lost at the next ' +
        'deployment. Set POSTERN_MASTER_KEY to what the file holds',
    )
  }
}
