import type { Settings } from '../config/schema.js'
import { requireMasterKey } from '../keys/master-key.js'
import { SetupError } from '../setup-error.js'
import { connected } from '../store/connect.js'
import { type Copied, copyInto } from '../store/copy.js'
import { withExisting } from '../store/existing.js'
import { isPostgresUrl } from '../store/location.js'
import { alone } from '../store/sole-use.js'

const clock = Date.now

/** The SQLite file stays as it is. Refused while a node runs, since what that wrote next would be lost. */
export function moveToPostgres(settings: Settings, url: string): Promise<Copied> {
  if (!isPostgresUrl(url)) throw new SetupError('the target must be a URL such as postgres://user@host/name')
  if (isPostgresUrl(settings.database)) {
    throw new SetupError('the database is PostgreSQL already. Use "postern backup" and "postern restore".')
  }
  return withExisting(settings.database, { clock }, ({ sql, fingerprint }) => {
    requireMasterKey(settings, fingerprint)
    return alone(sql, (source) => connected(url, { clock }, (target) => copyInto(target, source)))
  })
}
