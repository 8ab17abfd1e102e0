import type { Query, RouteName } from '../core/urls.js'
import type { RequestContext } from './page-route.js'
import type { Needs } from './services.js'

/** Builds links and forms between the account pages. They keep the language that an app asked for in `ui_locales`. */
export function accountLinks({ urls }: Needs<'urls'>, { params, texts, formToken, go }: RequestContext) {
  const language = { ui_locales: params.has('ui_locales') ? texts.language : undefined }
  const path = (route: RouteName, query?: Query) => urls.path(route, { ...query, ...language })
  const url = (route: RouteName, query?: Query) => urls.origin + path(route, query)
  return {
    path,
    url,
    goTo: (route: RouteName, query?: Query) => go(url(route, query)),
    form: (route: RouteName) => ({
      action: urls.path(route),
      hidden: { csrf: formToken(), ...language },
      backUrl: path('account'),
    }),
  }
}
