import type { Query, RouteName } from '../core/urls.js'
import type { Visit } from './page-route.js'
import type { Needs } from './services.js'

/** Links and forms between the account pages. They hand on a language that an app asked for by `ui_locales`. */
export function accountLinks({ addresses }: Needs<'addresses'>, { params, texts, formToken, go }: Visit) {
  const language = { ui_locales: params.has('ui_locales') ? texts.language : undefined }
  const path = (route: RouteName, query?: Query) => addresses.path(route, { ...query, ...language })
  const url = (route: RouteName, query?: Query) => addresses.origin + path(route, query)
  return {
    path,
    url,
    goTo: (route: RouteName, query?: Query) => go(url(route, query)),
    form: (route: RouteName) => ({
      action: addresses.path(route),
      hidden: { csrf: formToken(), ...language },
      backUrl: path('account'),
    }),
  }
}
