import { joinKey, refuse } from '../core/columns.js'
import { orphan, type Parents, type RowFilter, readChildren, readParents } from '../join/parents.js'
import type { Sources } from '../sources/index.js'
import { heldRoleFault, type RoleRow } from '../users/roles.js'
import type { PartReader } from '../users/user-rows.js'

/**
 * A user holds the roles of their own organisation units, but not those of the units above. This reads the units, and
 * returns the reader of `AbpUserOrganizationUnits`.
 */
export async function unitRolesReader(
  sources: Sources,
  roles: Parents<RoleRow>,
  leftOut: RowFilter,
): Promise<PartReader> {
  const parents = await readParents<string[]>(sources, 'units', () => () => [], { leftOut })
  const granted = await readChildren(
    sources,
    { kind: 'unitRoles', column: 'OrganizationUnitId', parents },
    ({ required }) => {
      const roleId = required('RoleId')
      return (row) => {
        const id = joinKey(roleId(row))
        return roles.byId.get(id)?.value.name ?? refuse(heldRoleFault(roles, id))
      }
    },
  )
  for (const { parent, value } of granted) parent.push(value)

  const [first] = granted
  if (first) {
    const outcome = "become roles of the unit's members. The units themselves are not imported"
    sources.report('note', first.place, `this and all other roles of an organisation unit ${outcome}`)
  }

  return ({ required }) => {
    const unitId = required('OrganizationUnitId')
    return (row) => {
      const id = joinKey(unitId(row))
      if (!parents.byId.has(id)) refuse(orphan('OrganizationUnitId', id, 'units'))
      const names = parents.byId.get(id)?.value
      return names?.length ? ['role', ...names] : undefined
    }
  }
}
