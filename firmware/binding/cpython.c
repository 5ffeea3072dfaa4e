// The core as a CPython extension.
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <string.h>

#include "calls.h"

// A call on this much data is long enough to be worth releasing the GIL for.
#define LONG_CALL_BYTES 16384

// setup.py defines this as a digest of the C files. It is 0 in any other build.
#ifndef SOURCE_DIGEST
#define SOURCE_DIGEST 0
#endif

static bool read_integer(PyObject *object, arg_t *arg) {
    long long value = PyLong_AsLongLong(object);
    if (value == -1 && PyErr_Occurred()) {
        return false;
    }
    if (value < INT32_MIN || value > INT32_MAX) {
        PyErr_SetString(PyExc_OverflowError, "integer does not fit in 32 bits");
        return false;
    }
    arg->value = (int32_t)value;
    return true;
}

static PyObject *invoke(call_t call, const char *signature, PyObject *const *objects, Py_ssize_t count) {
    if ((size_t)count != strlen(signature)) {
        return PyErr_Format(PyExc_TypeError, "takes %zu arguments, but %zd were given", strlen(signature), count);
    }
    arg_t args[MAX_ARGUMENTS] = {{0}};
    Py_buffer views[MAX_ARGUMENTS];
    int held = 0;
    Py_ssize_t bytes = 0;
    bool ready = true;
    for (Py_ssize_t i = 0; ready && i < count; i++) {
        Py_buffer *view = &views[held];
        if (signature[i] == 'i') {
            ready = read_integer(objects[i], &args[i]);
        } else if (PyObject_GetBuffer(objects[i], view, signature[i] == 'w' ? PyBUF_WRITABLE : PyBUF_SIMPLE) == 0) {
            held++;
            bytes += view->len;
            args[i].data = view->len ? view->buf : NULL;
            args[i].value = view->len > INT32_MAX ? INT32_MAX : (int32_t)view->len;
        } else {
            ready = false;
        }
    }
    PyObject *result = NULL;
    if (ready) {
        PyThreadState *thread = bytes >= LONG_CALL_BYTES ? PyEval_SaveThread() : NULL;
        int32_t value = call(args);
        if (thread) {
            PyEval_RestoreThread(thread);
        }
        result = value == BAD_BUFFER ? PyErr_Format(PyExc_ValueError, BAD_BUFFER_MESSAGE) : PyLong_FromLong(value);
    }
    while (held) {
        PyBuffer_Release(&views[--held]);
    }
    return result;
}

#define DEFINE(name, signature)                                                                                        \
    static PyObject *bound_##name(PyObject *module, PyObject *const *objects, Py_ssize_t count) {                      \
        (void)module;                                                                                                  \
        return invoke(call_##name, signature, objects, count);                                                         \
    }
CALLS(DEFINE)

#define METHOD(name, signature) {#name, (PyCFunction)(void (*)(void))bound_##name, METH_FASTCALL, NULL},
static PyMethodDef methods[] = {CALLS(METHOD){NULL, NULL, 0, NULL}};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "icpcore",
    .m_doc = "The fixed-point core of icpsim.",
    .m_methods = methods,
};

#define ADD(name, value)                                                                                               \
    if (module && PyModule_AddIntConstant(module, #name, (long)(value)) < 0) {                                         \
        Py_CLEAR(module);                                                                                              \
    }

PyMODINIT_FUNC PyInit_icpcore(void) {
    PyObject *module = PyModule_Create(&definition);
    CONSTANTS(ADD)
    ADD(SOURCE_DIGEST, SOURCE_DIGEST)
    return module;
}
