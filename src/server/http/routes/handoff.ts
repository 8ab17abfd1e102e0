import type { Services } from '../../services.js'
import type { Route } from '../route.js'

export const handoffRoutes = (_services: Services): Route[] => []
