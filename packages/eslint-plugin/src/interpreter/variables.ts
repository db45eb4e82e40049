import { makesValue, type Variable } from '../project/module.js';
import { isFunction, writtenKey, type Node, type NodeOf } from '../syntax/tree.js';
import { statementHeadedBy } from '../syntax/usage.js';
import { classOf } from './classes.js';
import { cellOf, heldBy, tuple } from './contents.js';
import type { Machine } from './machine.js';
import { exportedBy, importModule, importName, moduleObjectOf } from './modules.js';
import {
  external,
  OUTSIDE,
  UNDEFINED,
  union,
  type Cell,
  type Frame,
  type Site,
  type Value,
} from './values.js';

type Identifier = NodeOf<'Identifier'>;

export function readVariable(m: Machine, node: Identifier, frame: Frame): Value {
  const variable = frame.module.variableOf(node);
  if (!variable) return readGlobal(m, node, frame);
  const owner = ownerOf(variable, frame);
  const cell = owner ? localCell(m, variable, owner) : outerCell(m, variable, m.rootOf(frame.module));
  return heldBy(owner ?? { outer: true }, cell.value);
}

export function writeVariable(m: Machine, node: Identifier, value: Value, site: Site): void {
  const variable = site.frame.module.variableOf(node);
  const owner = variable && ownerOf(variable, site.frame);
  if (!m.loading && (!owner || owner.outer)) return m.report('writesOuter', site);
  if (!variable) return;
  const cell = owner ? localCell(m, variable, owner) : outerCell(m, variable, m.rootOf(site.frame.module));
  m.branches.write(cell, value);
}

/** Whether a variable keeps the value that it was declared with. */
export function isConstant(variable: Variable | undefined): boolean {
  return (
    variable?.references.every((use) => !use.isWrite() || use.init === true || isDefault(use.identifier)) ??
    false
  );
}

function isDefault(identifier: Node): boolean {
  return identifier.parent?.type === 'AssignmentPattern' && isFunction(identifier.parent.parent);
}

function readGlobal(m: Machine, node: Identifier, frame: Frame): Value {
  switch (node.name) {
    case 'undefined':
      return UNDEFINED;
    case 'arguments':
      return [tuple(m, frame.args)];
    case 'module':
      return moduleObjectOf(m, frame.module);
    case 'exports':
      return m.member(moduleObjectOf(m, frame.module), 'exports', { node, frame });
    default:
      return external('', node.name);
  }
}

/** The call that a variable belongs to, if that call was seen. */
function ownerOf(variable: Variable, from: Frame): Frame | undefined {
  let frame: Frame | undefined = from;
  while (frame && frame.block !== variable.scope.variableScope.block) frame = frame.parent;
  return frame;
}

function localCell(m: Machine, variable: Variable, owner: Frame): Cell {
  let cell = owner.variables.get(variable);
  if (!cell) {
    cell = { name: variable.name, born: owner.born, value: [] };
    owner.variables.set(variable, cell);
    cell.value = hoisted(m, variable, owner) ?? [];
  }
  return cell;
}

function hoisted(m: Machine, variable: Variable, frame: Frame): Value | undefined {
  const definition = variable.defs.find(makesValue);
  if (definition?.type === 'ClassName') return [classOf(m, definition.node, frame)];
  if (definition?.type === 'FunctionName' && isFunction(definition.node))
    return [m.closure(definition.node, frame)];
  return undefined;
}

/** Works out a variable from its declaration, from all that is assigned to it, and from what is then put in it. */
function outerCell(m: Machine, variable: Variable, root: Frame): Cell {
  const known = m.outerVariables.get(variable);
  if (known) return known;
  const { node } = variable.defs.find(makesValue)!;
  // One declarator may destructure into several variables, and is evaluated once for all of them.
  const together =
    node.type === 'VariableDeclarator' ? root.module.code.getDeclaredVariables(node) : [variable];
  for (const each of together) m.outerVariables.set(each, { name: each.name, born: 0, value: [] });
  const cell = m.outerVariables.get(variable)!;
  m.load(() => {
    const site = { node, frame: root };
    if (node.type !== 'VariableDeclarator')
      cell.value = hoisted(m, variable, root) ?? declared(m, variable, site);
    else if (node.init) m.assign(node.id, m.evaluate(node.init, root), site);
    for (const each of together) applyLaterStatements(m, each, root);
  });
  return cell;
}

function applyLaterStatements(m: Machine, variable: Variable, root: Frame): void {
  const cell = m.outerVariables.get(variable)!;
  for (const { identifier, from } of variable.references) {
    const { parent } = identifier;
    if (parent.type === 'AssignmentExpression' && parent.left === identifier) {
      cell.value = union(cell.value, m.evaluate(parent.right, root));
    } else if (from === variable.scope) {
      const statement = statementHeadedBy(identifier);
      if (statement) m.execute(statement, root);
    }
  }
  if (cell.value.length === 0) cell.value = OUTSIDE;
}

function declared(m: Machine, variable: Variable, site: Site): Value {
  const { node, frame } = site;
  switch (node.type) {
    case 'ImportSpecifier':
    case 'ImportDefaultSpecifier': {
      const name = node.type === 'ImportSpecifier' ? writtenKey(node.imported)! : 'default';
      return importName(m, (node.parent as NodeOf<'ImportDeclaration'>).source.value, name, site);
    }
    case 'ImportNamespaceSpecifier':
      return importModule(m, node.parent.source.value, frame);
    case 'TSImportEqualsDeclaration':
      return node.moduleReference.type === 'TSExternalModuleReference'
        ? importModule(m, writtenKey(node.moduleReference.expression), frame)
        : OUTSIDE;
    case 'TSModuleDeclaration':
      return typeScriptNamespace(m, variable, frame);
    default:
      return OUTSIDE;
  }
}

function typeScriptNamespace(m: Machine, variable: Variable, frame: Frame): Value {
  const object = m.container('object');
  m.outerVariables.get(variable)!.value = [object];
  for (const { node: block } of variable.defs) {
    for (const node of (block.type === 'TSModuleDeclaration' && block.body?.body) || []) {
      if (node.type !== 'ExportNamedDeclaration' || !node.declaration) continue;
      for (const { name } of frame.module.code.getDeclaredVariables(node.declaration)) {
        const value = exportedBy(m, name, { node, frame });
        if (value) cellOf(object, name, value);
      }
    }
  }
  return [object];
}
