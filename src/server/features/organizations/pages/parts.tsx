import { ownerRole } from '../../../config/schema/organizations.js'
import type { Fault } from '../../../core/invalid-input.js'
import type { Texts } from '../../../platform/i18n/index.js'
import { errorOf, Field } from '../../../ui/fields.js'

export const roleLabel = (role: string, texts: Texts) =>
  role === ownerRole ? texts.organizationPages.owner : role

export const rolesText = (roles: readonly string[], texts: Texts): string =>
  roles.map((role) => roleLabel(role, texts)).join(', ') || texts.organizationPages.noRoles

export interface RoleChoice {
  /** Every role that the config has. */
  readonly offeredRoles: readonly string[]
  readonly roles: readonly string[]
  readonly faults: readonly Fault[]
}

export function RoleFields({ offeredRoles, roles, faults, texts }: RoleChoice & { readonly texts: Texts }) {
  const error = errorOf(faults, 'roles', texts)
  return (
    <fieldset aria-describedby={error && 'roles-error'}>
      <legend>{texts.organizationPages.roles}</legend>
      {offeredRoles.map((role) => (
        <label key={role} class="choice">
          <input type="checkbox" name="roles" value={role} checked={roles.includes(role)} />
          <span>
            {roleLabel(role, texts)}
            {role === ownerRole && <small>{texts.organizationPages.ownerHint}</small>}
          </span>
        </label>
      ))}
      {error && (
        <p class="error" id="roles-error" role="alert">
          {error}
        </p>
      )}
    </fieldset>
  )
}

export interface Paged {
  /** Each is undefined if there is no such page to go to. */
  readonly firstUrl: string | undefined
  readonly nextUrl: string | undefined
}

export const Pager = ({ firstUrl, nextUrl, texts }: Paged & { readonly texts: Texts }) =>
  firstUrl || nextUrl ? (
    <p class="links">
      {firstUrl && <a href={firstUrl}>{texts.organizationPages.first}</a>}
      {nextUrl && <a href={nextUrl}>{texts.organizationPages.more}</a>}
    </p>
  ) : null

interface Search {
  readonly action: string
  readonly search: string
  readonly label: string
  readonly texts: Texts
}

export function SearchForm({ action, search, label, texts }: Search) {
  // A browser replaces the action's query with the form's fields.
  const [path, kept] = action.split('?')
  return (
    <search>
      <form method="get" action={path}>
        {[...new URLSearchParams(kept)].map(([name, value]) => (
          <input key={name} type="hidden" name={name} value={value} />
        ))}
        <Field name="search" label={label} autocomplete="off" value={search} optional />
        <button type="submit" class="quiet">
          {texts.organizationPages.members.submitSearch}
        </button>
      </form>
    </search>
  )
}
