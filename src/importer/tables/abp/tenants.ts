import { quote } from '../../../server/config/problems/problem.js'
import { SetupError } from '../../../server/core/setup-error.js'
import type { DeletedUser } from '../../core/entries.js'
import { isGuid, joinKey } from '../core/columns.js'
import type { Staging } from '../core/staging.js'
import { placeOf } from '../core/table.js'
import type { RowFilter } from '../join/parents.js'
import { otherTenantCounter, readTenants, type Tenant, tenantNamed } from '../join/tenants.js'
import type { Sources } from '../sources/index.js'
import { deletedRows, tenantIdReader } from './rows.js'

export interface AbpTenant {
  /** It is undefined for the host. */
  readonly id: string | undefined
  /** Leaves out the rows of the other tenants, and those that are marked as deleted. */
  readonly leftOut: RowFilter
}

/** Chooses the tenant that `--tenant` names, or else the host. Its deleted users are staged as they are met. */
export async function chooseTenant(sources: Sources, deletedUsers: Staging<DeletedUser>): Promise<AbpTenant> {
  const tenants = await readTenants(sources, 'tenants', { id: 'Id', name: 'Name' }, deletedRows(sources))
  const id = chosenId(sources, tenants)

  const leftOut: RowFilter = (columns, table) => {
    const [idOf, tenantOf] = [columns.required('Id'), tenantIdReader(columns)]
    const countOther = otherTenantCounter(sources, table, tenants, 'tenant')
    const isDeleted = deletedRows(sources)(columns, table)
    return (row) => {
      const tenant = tenantOf(row)
      if (tenant !== id) return countOther(row, tenant)
      if (!isDeleted?.(row)) return false
      if (table.kind === 'users')
        deletedUsers.add(0, { id: joinKey(idOf(row)), place: placeOf(table, row.at) })
      return true
    }
  }
  return { id, leftOut }
}

function chosenId({ options, tablesOf }: Sources, tenants: readonly Tenant[]): string | undefined {
  const given = options.tenant?.trim()
  if (given === undefined) return undefined
  if (tablesOf('tenants').length > 0) return tenantNamed(given, tenants, 'tenant').id

  // A tenant's own database has no list of tenants.
  if (isGuid(given)) return given.toLowerCase()
  throw new SetupError(
    `--tenant ${quote(given)} is not an id, and no file holds AbpTenants. Give that table, or the id`,
  )
}
