import type { ConnectionChange, NewConnection } from '../../../config/schema/connections.js'
import * as connections from '../../../identity/connections/connections.js'
import { type Access, requireRecentSignIn } from '../kit/access.js'

// Whoever controls a connection can sign in as the organization's people, so a stolen session or token is not enough.

function targetOf(access: Access): connections.ConnectionTarget {
  requireRecentSignIn(access)
  return { ...access.target, usedConnectionId: access.authentication.connection?.id }
}

export const createConnection = (access: Access, given: NewConnection) =>
  connections.createConnection(access.services, targetOf(access), given)

export const changeConnection = (access: Access, id: string, change: ConnectionChange) =>
  connections.changeConnection(access.services, targetOf(access), id, change)

export const deleteConnection = (access: Access, id: string) =>
  connections.deleteConnection(access.services, targetOf(access), id)
