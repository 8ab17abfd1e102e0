/**
 * On Node 20 the server closes a SQLite file by collecting garbage (see sqlite-driver.ts), which takes a large
 * part of a second in a test process. The driver uses `globalThis.gc` if there is one, so this file gives it one
 * that skips the collections that no test can notice. It must be loaded before the driver.
 */
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')
setFlagsFromString('--no-expose-gc')

const servers = new Set()
let sideConnections = 0
let testHasEnded = false

globalThis.gc = () => {
  // Windows cannot remove the test's folder while a file in it is open.
  const isNeeded = process.platform === 'win32' || (sideConnections === 0 && !testHasEnded)
  if (isNeeded) collectGarbage()
}

/** Once a test has ended, its files are only removed, so they need not be closed first. */
export function setTestHasEnded(ended) {
  testHasEnded = ended
}

/** Notes that the instance has the database open, until it is closed. */
export function noteServer(instance, database) {
  const entry = { database }
  const { close } = instance
  servers.add(entry)
  instance.close = () => {
    servers.delete(entry)
    return close()
  }
  return instance
}

/** For work that closes a connection to a file which stays open anyway, as it does through a restart. */
export async function withoutCollecting(work) {
  sideConnections++
  try {
    return await work()
  } finally {
    sideConnections--
  }
}

/** For work that opens and closes a connection. A running server keeps the file open, and collects when it closes. */
export const besideServer = (database, work) =>
  [...servers].some((server) => server.database === database) ? withoutCollecting(work) : work()
