import { quote } from '../../../server/config/problems/problem.js'
import { SetupError } from '../../../server/core/setup-error.js'
import { isGuid, joinKey } from '../core/columns.js'
import { placeOf, unreadable } from '../core/table.js'
import type { RowFilter } from '../join/parents.js'
import { listOfTenants, otherTenantCounter, readTenants, type Tenant, tenantNamed } from '../join/tenants.js'
import type { Sources } from '../sources/index.js'

export interface Application {
  /** Without a list of applications, the id is known only once a row has been read. */
  id(): string | undefined
  readonly leftOut: RowFilter
}

/** Chooses the application that `--tenant` names, or else the only one, or else the providers' default of "/". */
export async function chooseApplication(sources: Sources): Promise<Application> {
  const applications = await readTenants(sources, 'applications', {
    id: 'ApplicationId',
    name: 'ApplicationName',
  })
  const chosen = chosenId(sources, applications)
  let id = chosen

  const leftOut: RowFilter = (columns, table) => {
    const applicationOf = columns.required('ApplicationId')
    const countOther = otherTenantCounter(sources, table, applications, 'application')
    return (row) => {
      const found = joinKey(applicationOf(row))
      id ??= found
      if (found === id) return false
      if (chosen) return countOther(row, found)
      const cause =
        'is of a second application. Give aspnet_Applications too, or an ApplicationId as --tenant'
      throw unreadable(placeOf(table, row.at), cause)
    }
  }
  return { id: () => id, leftOut }
}

function chosenId({ options }: Sources, applications: readonly Tenant[]): string | undefined {
  const given = options.tenant?.trim()
  if (given !== undefined) {
    if (applications.length > 0) return tenantNamed(given, applications, 'application').id
    if (isGuid(given)) return given.toLowerCase()
    const cause = 'is not an id, and no file names the applications. Give aspnet_Applications, or the id'
    throw new SetupError(`--tenant ${quote(given)} ${cause}`)
  }

  if (applications.length < 2) return applications[0]?.id
  const root = applications.find(({ name }) => name === '/')
  if (root) return root.id
  throw new SetupError(
    `these files hold several applications, each with its own users. Name one with --tenant: ${listOfTenants(applications)}`,
  )
}
