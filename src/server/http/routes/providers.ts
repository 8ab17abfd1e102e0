import type { Services } from '../../services.js'
import type { Route } from '../route.js'

export const providerRoutes = (_services: Services): Route[] => []
