import { _, type Ajv } from 'ajv'
import { valueAt } from '../../base/pointer.js'
import {
  callRun,
  extendKeywords,
  extendSubschemas,
  INSTANCE_PATH,
  reference,
  runField
} from './codegen.js'

const AT_PATCH_ROOT = _`${INSTANCE_PATH} === "" && ${runField('isPatch')}`

/**
 * Lets a row's schema validate the patch of a `table.update`, in which a field that is left out
 * keeps what is stored.
 */
export function allowPatches(ajv: Ajv): void {
  extendKeywords(ajv, ['required'], (cxt, generate) => {
    const { gen, it } = cxt
    if (it.dataLevel > 0) {
      generate()
    } else {
      gen.if(
        _`!(${AT_PATCH_ROOT} && ${callRun('isRowSchema', reference(cxt, cxt.parentSchema))})`,
        () => gen.block(generate)
      )
    }
  })

  // Ajv fills in defaults before any keyword runs, so they are taken out again.
  extendKeywords(ajv, ['properties'], (cxt, generate) => {
    const { gen, it, data } = cxt
    if (it.dataLevel > 0) {
      return generate()
    }
    const defaulted = Object.keys(cxt.schema).filter(
      (field) => valueAt(cxt.schema, [field, 'default']) !== undefined
    )
    for (const field of defaulted) {
      gen.if(_`${AT_PATCH_ROOT} && !${callRun('patchHas', field)}`, _`delete ${data}[${field}]`)
    }
    extendSubschemas(cxt, (subschema, valid, { schemaProp }) => {
      if (defaulted.includes(schemaProp as string)) {
        gen.if(_`${data}[${schemaProp!}] === undefined`, () => gen.var(valid, true), subschema)
      } else {
        subschema()
      }
    })
    generate()
  })
}
