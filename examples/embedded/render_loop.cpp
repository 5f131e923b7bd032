// A renderer that scores each frame in its own process: SVQ 2 through an embedded Python, and PSNR through fvvcore.h.
// Both read the frame buffers where they lie.
//
//     python build.py && ./render_loop [FOLDER_FOR_THE_FRAMES]

#include <Python.h>  // first, as Python asks, and so that fvvcore.h has fvvcore_import

#include <fvvcore.h>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <future>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

constexpr int WIDTH = 480, HEIGHT = 270, PITCH = 1536, FRAMES = 5;

struct FrameBuffer {
    std::vector<uint8_t> rgb = std::vector<uint8_t>(HEIGHT * PITCH);  // rows are padded, as a GPU's are
};

// A disc that moves before a wall. Behind it, a gap of `hole` pixels is left black, as warping leaves one.
void render(FrameBuffer &frame, int time, int hole) {
    auto in_disc = [=](int x, int y) { return std::hypot(x - 160 - 20 * time, y - HEIGHT / 2) < 70; };
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            for (int c = 0; c < 3; c++) {
                double wall = 140 + 50 * std::sin(x / 9.0 + c) * std::cos(y / 13.0), disc = 230 - 80 * c;
                frame.rgb[y * PITCH + 3 * x + c] = uint8_t(in_disc(x, y) ? disc : in_disc(x + hole, y) ? 0 : wall);
            }
}

void save(const FrameBuffer &frame, const std::string &path) {
    std::ofstream file(path, std::ios::binary);
    file << "P6 " << WIDTH << ' ' << HEIGHT << " 255\n";
    for (int y = 0; y < HEIGHT; y++) file.write(reinterpret_cast<const char *>(&frame.rgb[y * PITCH]), 3 * WIDTH);
    if (!file) throw std::runtime_error("cannot write " + path);
}

// The kernels need no lock, so any thread may call this.

double psnr(const fvvcore_kernels *fvv, const FrameBuffer &reference, const FrameBuffer &distorted) {
    fvvcore_plane a = {reference.rgb.data(), FVVCORE_UINT8, 3 * WIDTH, HEIGHT, PITCH, 1}, b = a;
    b.data = distorted.rgb.data();
    double error;
    if (int status = fvv->squared_error(&a, &b, &error)) throw std::runtime_error(fvv->message(status));
    return 10 * std::log10(255.0 * 255 * 3 * WIDTH * HEIGHT / error);
}

// All that follows needs the interpreter's lock, which the thread that started Python holds.

using Object = std::unique_ptr<PyObject, decltype(&Py_DecRef)>;

template <typename T> T *checked(T *result) {
    if (result) return result;
    PyErr_Print();
    throw std::runtime_error("a call to Python failed");
}

Object owned(PyObject *result) { return {checked(result), Py_DecRef}; }

void start_python() {
    PyConfig config;
    PyConfig_InitPythonConfig(&config);
    config.install_signal_handlers = 0;  // Ctrl-C stays the renderer's
    // Python finds its library, and a virtual environment's packages, from where its own program is.
    PyStatus status = PyConfig_SetBytesString(&config, &config.program_name, PYTHON_EXECUTABLE);
    if (!PyStatus_Exception(status)) status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (PyStatus_Exception(status)) Py_ExitStatusException(status);
}

// The buffer as a read-only HxWx3 array. It must outlive the view.
Object view_of(FrameBuffer &frame) {
    Py_ssize_t shape[] = {HEIGHT, WIDTH, 3}, strides[] = {PITCH, 3, 1};
    Py_buffer buffer = {};
    buffer.buf = frame.rgb.data(), buffer.len = HEIGHT * WIDTH * 3, buffer.itemsize = 1, buffer.readonly = 1;
    buffer.ndim = 3, buffer.shape = shape, buffer.strides = strides;
    return owned(PyMemoryView_FromBuffer(&buffer));
}

void run(const char *folder) {
    const fvvcore_kernels *fvv = checked(fvvcore_import());
    Object fvvqa = owned(PyImport_ImportModule("fvvqa"));
    FrameBuffer truth, rendered;
    Object reference = view_of(truth), distorted = view_of(rendered);
    std::printf("kernels: %s\n", fvv->cpu_level);

    for (int frame = 0; frame < FRAMES; frame++) {
        render(truth, frame, 0);
        render(rendered, frame, 1 + 3 * frame);
        auto decibels = std::async(std::launch::async, [&] { return psnr(fvv, truth, rendered); });
        Object score = owned(PyObject_CallMethod(fvvqa.get(), "svq2", "OO", reference.get(), distorted.get()));
        std::printf("frame %d: svq2 %.4f, psnr %.4f dB\n", frame, PyFloat_AsDouble(score.get()), decibels.get());
        if (folder) {
            save(truth, folder + ("/truth_" + std::to_string(frame) + ".ppm"));
            save(rendered, folder + ("/rendered_" + std::to_string(frame) + ".ppm"));
        }
    }
}

int main(int argc, char **argv) {
    start_python();
    try {
        run(argc > 1 ? argv[1] : nullptr);
    } catch (const std::exception &error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
    return Py_FinalizeEx() < 0;
}
