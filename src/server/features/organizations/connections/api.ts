import { connectionChangeSchema, newConnectionSchema } from '../../../config/schema/connections.js'
import { listConnections, requireConnection } from '../../../identity/connections/connections.js'
import { connectionDetails, shownConnection } from '../../../identity/connections/shown.js'
import { type OrganizationCall, ownerApi } from '../kit/owner-api.js'
import { changeConnection, createConnection, deleteConnection } from './changes.js'

const idIn = ({ pathParams }: OrganizationCall) => pathParams.connection ?? ''

export const connections = {
  GET: ownerApi(async ({ services, target }) => ({
    items: (await listConnections(services, target)).map((each) => shownConnection(services, each)),
  })),
  POST: ownerApi(
    async (call) =>
      connectionDetails(call.services, await createConnection(call, call.body(newConnectionSchema))),
    { status: 201 },
  ),
}

export const connection = {
  GET: ownerApi(async (call) =>
    connectionDetails(call.services, await requireConnection(call.services, call.target, idIn(call))),
  ),
  PATCH: ownerApi(async (call) =>
    connectionDetails(
      call.services,
      await changeConnection(call, idIn(call), call.body(connectionChangeSchema)),
    ),
  ),
  DELETE: ownerApi((call) => deleteConnection(call, idIn(call))),
}
