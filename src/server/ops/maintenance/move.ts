import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'
import { requireMasterKey } from '../../platform/keys/master-key.js'
import { withConnection } from '../../store/engine/connect.js'
import { isPostgresUrl } from '../../store/engine/location.js'
import { type Copied, copyInto } from '../../store/maintenance/copy.js'
import { withExisting } from '../../store/maintenance/existing.js'
import { whileOffline } from '../../store/maintenance/offline.js'

const clock = Date.now

/** Leaves the SQLite file as it is. It throws while a node runs, because that node's later writes would be lost. */
export function moveToPostgres(settings: Settings, url: string): Promise<Copied> {
  if (!isPostgresUrl(url)) throw new SetupError('the target must be a URL such as postgres://user@host/name')
  if (isPostgresUrl(settings.database)) {
    throw new SetupError('the database is PostgreSQL already. Use "postern backup" and "postern restore".')
  }
  return withExisting(settings.database, { clock }, ({ sql, fingerprint }) => {
    requireMasterKey(settings, fingerprint)
    const options = { clock, databaseOptions: settings.databaseOptions }
    return whileOffline(sql, (source) => withConnection(url, options, (target) => copyInto(target, source)))
  })
}
