import { vendorId } from '../../../shop.mjs'

export default async function vendorRoutes(app) {
  app.get(
    '/:id',
    { schema: { params: { type: 'object', properties: { id: vendorId } } } },
    (request) => app.repository.getVendorAllowedCategories(request.params.id)
  )
}
