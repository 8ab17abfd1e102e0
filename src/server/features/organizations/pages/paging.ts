import type { Page, PageRequest } from '../../../core/cursors.js'
import type { RouteName } from '../../../core/urls.js'
import type { UserPage } from '../kit/owner-page.js'
import type { Paged } from './parts.js'

/** Reads the page of a list that the URL asks for, and gives the links to its neighbours. */
export async function paged<Item>(
  { typed, link }: Pick<UserPage, 'typed' | 'link'>,
  route: RouteName,
  read: (request: PageRequest) => Promise<Page<Item>>,
): Promise<Paged & { readonly items: readonly Item[]; readonly search: string }> {
  const [search, cursor] = [typed('search').slice(0, 256), typed('cursor')]
  const { items, nextCursor } = await read({ search, cursor })
  const url = (at?: string) => link(route, { search: search || undefined, cursor: at })
  return { items, search, firstUrl: cursor ? url() : undefined, nextUrl: nextCursor && url(nextCursor) }
}
