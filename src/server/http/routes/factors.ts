import type { Services } from '../../services.js'
import type { Route } from '../route.js'

export const factorRoutes = (_services: Services): Route[] => []
